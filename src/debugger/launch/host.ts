const ARCHES: Partial<Record<string, string>> = { x64: 'x86_64', ia32: 'i386', arm64: 'aarch64', arm: 'arm' };
const SYSTEMS: Partial<Record<string, string>> = { linux: 'linux', darwin: 'macos', win32: 'windows' };

/** This machine, in the words that describe a target. */
export const HOST = { arch: ARCHES[process.arch], os: SYSTEMS[process.platform] };
