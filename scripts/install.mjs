// Each function installs what is missing and does nothing otherwise. Only Node's own modules can be used here.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { has, outputOf, ROOT, run, stop, TOOLS } from './shell.mjs';

/** The last release that runs on Node 20. It holds VS Code 1.100. */
const CODE_SERVER_VERSION = '4.100.3';
/** What current distributions ship, or newer. */
const LEAST_CURRENT_GDB = 16;
/** Folders under .tools with a `gdb` that is not the system's package: what it is, and conda-forge's packages for it. */
const OTHER_GDBS = {
  'gdb-current': { what: `GDB ${LEAST_CURRENT_GDB} or later`, packages: [`gdb>=${LEAST_CURRENT_GDB}`] },
  'gdb-python36': { what: 'a GDB with Python 3.6', packages: ['gdb=10', 'python=3.6'] },
};
const isRoot = process.getuid?.() === 0;
let listsAreFresh = false;

function refreshLists() {
  if (isRoot && !listsAreFresh) run('apt-get', ['update', '-qq']);
  listsAreFresh = true;
}

export function installPackages(names) {
  if (!has('apt-get'))
    return console.warn(`This system has no apt-get. It needs the equivalents of: ${names.join(' ')}`);
  const missing = names.filter(
    (name) => !outputOf('dpkg-query', ['-W', '-f=${Status}', name])?.endsWith('ok installed'),
  );
  if (missing.length === 0) return;
  const args = ['install', '-y', '--no-install-recommends', ...missing];
  if (!isRoot)
    stop(
      `Some system packages are missing. Run this, then try again:\n\n  sudo apt-get update && sudo apt-get ${args.join(' ')}\n`,
    );
  refreshLists();
  run('apt-get', args, { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
}

export function installDependencies() {
  const stamp = join(ROOT, 'node_modules/.lockfile-hash');
  const hash = createHash('sha256')
    .update(readFileSync(join(ROOT, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  // Nothing that is used needs an install script, and some of them download.
  run('npm', ['ci', '--ignore-scripts']);
  writeFileSync(stamp, hash);
}

/** Fills a folder under .tools once. One that was left half done, or for which `fill` gave false, is made again. */
function provide(name, fill) {
  const folder = join(TOOLS, name);
  if (existsSync(join(folder, '.complete'))) return folder;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  if (fill(folder) !== false) writeFileSync(join(folder, '.complete'), '');
  return folder;
}

/** node-gyp downloads Node's headers unless it is told of those that came with Node. */
function headerSettings() {
  const home = dirname(dirname(realpathSync(process.execPath)));
  const found = existsSync(join(home, 'include/node/node_api.h'));
  return found ? { npm_config_nodedir: home, npm_package_config_node_gyp_nodedir: home } : {};
}

/** Its own install script downloads ripgrep, so the steps are done here instead. */
export function installCodeServer() {
  installPackages(['g++', 'make', 'python3', 'ripgrep']);
  provide('code-server', (cwd) => {
    const server = join(cwd, 'node_modules/code-server');
    const editor = join(server, 'lib/vscode');
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }\n');
    run('npm', ['install', '--ignore-scripts', `code-server@${CODE_SERVER_VERSION}`], { cwd });
    for (const inner of [editor, join(editor, 'extensions')])
      run('npm', ['install', '--omit=dev', '--ignore-scripts'], { cwd: inner });
    const env = { ...process.env, npm_config_yes: 'true', npm_config_build_from_source: 'true', ...headerSettings() };
    run('npm', ['rebuild', 'argon2'], { cwd, env });
    run('npm', ['rebuild', '@vscode/spdlog', 'native-watchdog', 'node-pty'], { cwd: editor, env });
    mkdirSync(join(editor, 'node_modules/@vscode/ripgrep/bin'), { recursive: true });
    symlinkSync(outputOf('sh', ['-c', 'command -v rg']) ?? 'rg', join(editor, 'node_modules/@vscode/ripgrep/bin/rg'));
  });
}

/** For packages that cannot be installed beside their siblings. */
function unpack(folder, names) {
  refreshLists();
  run('apt-get', ['download', '-qq', ...names], { cwd: folder });
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.deb'))) {
    run('dpkg', ['-x', file, '.'], { cwd: folder });
    rmSync(join(folder, file));
  }
}

function newestLlvm() {
  const versions = (text) => [...(text ?? '').matchAll(/^lldb-(\d+)\b/gm)].map((match) => Number(match[1]));
  const installed = versions(outputOf('sh', ['-c', 'ls /usr/bin'])).filter((version) => version > 19);
  if (installed.length === 0) refreshLists();
  return Math.max(19, ...(installed.length > 0 ? installed : versions(outputOf('apt-cache', ['pkgnames', 'lldb-']))));
}

/** Gives false where there is no micromamba, or it fails. */
function installGdbFromCondaForge(folder, packages) {
  const where = ['--prefix', join(realpathSync(folder), 'env'), '--override-channels', '--channel', 'conda-forge'];
  if (spawnSync('micromamba', ['create', '--yes', '--quiet', ...where, ...packages], { stdio: 'inherit' }).status !== 0)
    return false;
  // A distribution's GDB finds the formatters of the system's C++ library there.
  symlinkSync('/usr/share/gdb/auto-load', join(folder, 'env/share/gdb/auto-load'));
  symlinkSync('env/bin/gdb', join(folder, 'gdb'));
  return true;
}

function installOtherGdbs() {
  const version = Number(/ (\d+)\.\S+$/m.exec(outputOf('gdb', ['--version']) ?? '')?.[1]);
  if (version >= LEAST_CURRENT_GDB)
    provide('gdb-current', (folder) => symlinkSync(outputOf('sh', ['-c', 'command -v gdb']), join(folder, 'gdb')));
  for (const [name, { packages }] of Object.entries(OTHER_GDBS))
    provide(name, (folder) => installGdbFromCondaForge(folder, packages));
}

/** The kinds of GDB that set-up could not get, in words. */
export function missingGdbs() {
  return Object.entries(OTHER_GDBS).flatMap(([name, { what }]) => (existsSync(join(TOOLS, name, 'gdb')) ? [] : [what]));
}

export function installTestTools() {
  installPackages(['gcc', 'g++']);
  const [llvm, gcc] = [newestLlvm(), outputOf('gcc', ['-dumpversion'])];
  installPackages([
    ...['gdb', 'gdb-multiarch', `lldb-${llvm}`, `clang-${llvm}`, 'gobjc', 'libgnustep-base-dev'],
    ...[
      'libc6-dev-i386',
      `lib32gcc-${gcc}-dev`,
      'gcc-aarch64-linux-gnu',
      'libc6-dev-arm64-cross',
      'gcc-arm-linux-gnueabihf',
      'libc6-dev-armhf-cross',
      'gcc-powerpc-linux-gnu',
      'libc6-dev-powerpc-cross',
      'qemu-user',
    ],
    ...[
      'libstb-dev',
      'uthash-dev',
      'nlohmann-json3-dev',
      'zlib1g-dev',
      'libcurl4-openssl-dev',
      'libblocksruntime-dev',
      `libc++-${llvm}-dev`,
      'musl-tools',
      'dwarves',
      'valgrind',
    ],
    ...['chromium', 'fonts-dejavu-core', 'mypy', 'pyflakes3', 'git', 'procps', 'unzip'],
  ]);
  provide('gdb-minimal', (folder) => unpack(folder, ['gdb-minimal']));
  provide('lldb-19', (folder) => {
    unpack(folder, ['lldb-19', 'liblldb-19', 'python3-lldb-19', 'libllvm19', 'libclang-cpp19']);
    const script = `#!/bin/sh
usr=$(dirname "$(readlink -f "$0")")/usr
export LD_LIBRARY_PATH="$usr/lib/$(gcc -dumpmachine):$usr/lib/llvm-19/lib"
export PYTHONPATH="$(echo "$usr"/lib/llvm-19/lib/python3*/*-packages | tr ' ' :)"
export LLDB_DEBUGSERVER_PATH="$usr/lib/llvm-19/bin/lldb-server"
exec "$usr/lib/llvm-19/bin/lldb-dap" "$@"
`;
    writeFileSync(join(folder, 'lldb-dap'), script, { mode: 0o755 });
  });
  installOtherGdbs();
  installCodeServer();
}
