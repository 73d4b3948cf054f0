export const ALL = Boolean(process.env.CLOBBERSCOPE_ALL);

/** LLDB needs half a minute for GNUstep's first message, and as long for many thousands of passes. */
const isSlow = (each, way) =>
  /\.m$|^late-(round|canary)|uthash/.test(each.name ?? each) && /lldb/.test(JSON.stringify(way));

/**
 * Every pair with --all. Otherwise each case once, and each way at least once. The first way is the cheapest, and takes
 * every other case once all have had a turn.
 */
export function matrix<Case, Way>(cases: readonly Case[], ways: readonly Way[]): [Case, Way][] {
  if (ALL) return cases.flatMap((each) => ways.map((way): [Case, Way] => [each, way]));
  return Array.from({ length: Math.max(cases.length, ways.length) }, (_, turn) => {
    const later = turn - ways.length;
    const [each, way] = [
      cases[turn % cases.length],
      ways[later < 0 ? turn : later % 2 ? (later >> 1) % ways.length : 0],
    ];
    return [each, isSlow(each, way) ? (ways.find((other) => !isSlow(each, other)) ?? way) : way];
  });
}

/** Every case with --all, and otherwise one in so many. */
export function sample<Case>(cases: readonly Case[], oneIn: number): Case[] {
  return cases.filter((_, index) => ALL || index % oneIn === 0);
}

/** For tests that are declared once for each way. Unless --all is given, the ways take turns at them. */
export function inTurn<Way>(declare: (name: string, body) => unknown, way: Way, ways: readonly Way[]) {
  let turn = 0;
  return (name: string, body) => void ((ALL || ways[turn++ % ways.length] === way) && declare(name, body));
}

/** The C library's own debug info, where it is installed, takes a debugger a second to read. Only --all has it read. */
export const SPARING = {
  gdb: ALL ? [] : ['set debug-file-directory'],
  lldb: ALL ? [] : ['settings set symbols.enable-external-lookup false'],
};
