import { fail, runCommand } from './commands';

// Node's own exit code for a crash is 1, which here means "findings".
process.on('uncaughtException', (error) => process.exit(fail(error)));
void runCommand(process.argv.slice(2)).then((code) => (process.exitCode = code));
