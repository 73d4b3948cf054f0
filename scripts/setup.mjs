// Installs all that the tests need.
import { installDependencies, installTestTools } from './install.mjs';

installDependencies();
installTestTools();
