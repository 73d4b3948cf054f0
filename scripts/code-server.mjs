// How code-server is started, for `npm start` and for the tests.
import { join } from 'node:path';

export const QUIET_FLAGS = ['--disable-telemetry', '--disable-update-check', '--disable-getting-started-override'];

/** Without an empty gallery it looks up its marketplace, and these variables would override its config file. */
export const OFFLINE_ENVIRONMENT = {
  EXTENSIONS_GALLERY: '{}',
  PORT: undefined,
  PASSWORD: undefined,
  HASHED_PASSWORD: undefined,
};

/** Node's arguments that run the code-server under `tools`, with all its state in `profile`. */
export function serverArguments(tools, profile) {
  return [
    join(tools, 'code-server/node_modules/code-server/out/node/entry.js'),
    ...['--config', join(profile, 'config.yaml')],
    ...['--user-data-dir', profile],
    ...['--extensions-dir', join(profile, 'extensions')],
  ];
}
