// Builds the extension and opens VS Code on the examples, in a profile of its own.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { OFFLINE_ENVIRONMENT, QUIET_FLAGS, serverArguments } from './code-server.mjs';
import { installCodeServer, installDependencies, installPackages } from './install.mjs';
import { has, ROOT, run, TOOLS } from './shell.mjs';

const FIRST_SETTINGS = {
  'workbench.startupEditor': 'none',
  'git.openRepositoryInParentFolders': 'never',
  'telemetry.telemetryLevel': 'off',
};

async function freePort(wanted) {
  const server = createServer().listen(wanted, '127.0.0.1');
  const taken = await once(server, 'listening').then(
    () => false,
    () => true,
  );
  if (taken) return freePort(0);
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const examples = join(ROOT, 'examples');
const example = join(examples, 'used-length.c');
if (!has('cc') || !(has('gdb') || has('lldb-dap') || has('xcrun'))) installPackages(['gcc', 'libc6-dev', 'gdb']);
installDependencies();
run('npm', ['run', '--silent', 'package']);

if (has('code')) {
  run('code', ['--new-window', `--extensionDevelopmentPath=${ROOT}`, examples, example]);
  console.log('VS Code is open on the examples. Press F5.');
} else {
  installCodeServer();
  const profile = join(TOOLS, 'profile');
  const [port, password] = [await freePort(Number(process.env.PORT ?? 8080)), randomBytes(12).toString('hex')];
  const settings = join(profile, 'User', 'settings.json');
  mkdirSync(dirname(settings), { recursive: true });
  if (!existsSync(settings)) writeFileSync(settings, JSON.stringify(FIRST_SETTINGS, undefined, 2));
  writeFileSync(
    join(profile, 'config.yaml'),
    `bind-addr: 127.0.0.1:${port}\nauth: password\npassword: "${password}"\ncert: false\n`,
    { mode: 0o600 },
  );
  const flags = serverArguments(TOOLS, profile);
  const env = { ...process.env, ...OFFLINE_ENVIRONMENT };
  run(process.execPath, [...flags, '--install-extension', 'clobberscope.vsix', '--force'], { env });
  const quiet = [...QUIET_FLAGS, '--disable-workspace-trust'];
  const server = spawn(process.execPath, [...flags, ...quiet, examples], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  server.stdout.on('data', (chunk) => {
    if (String(chunk).includes('HTTP server listening'))
      console.log(`\nOpen http://127.0.0.1:${port}/ and press F5.\nPassword: ${password}\nCtrl+C stops the server.`);
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.kill());
  server.on('exit', (code) => process.exit(code ?? 0));
}
