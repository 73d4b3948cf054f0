// GDB gives a pretty-printed value no children until they are asked for, and cdt then never asks.

interface VariableObject {
  name?: string;
  exp?: string;
  value?: string;
  numchild?: string;
  dynamic?: string;
  displayhint?: string;
  children?: VariableObject[];
}

type Send = (command: string) => Promise<VariableObject>;

/** A container that is not constructed yet may claim any size. */
const MOST_CHILDREN = 1000;
const ABOUT_OBJECT = /^(-var-list-children(?: --[\w-]+| \d)?|-var-info-path-expression) (.*)$/;

/** A map's children are its keys and values in turn. */
function byKey(children: VariableObject[]): VariableObject[] {
  const keys = children.filter((_, index) => index % 2 === 0);
  if (keys.some(({ numchild, value }) => numchild !== '0' || value === '{...}')) return children;
  if (new Set(keys.map(({ value }) => value)).size < keys.length) return children;
  return keys.flatMap((key, index) => {
    const value = children[2 * index + 1];
    return value ? [{ ...value, exp: `[${key.value}]` }] : [];
  });
}

/** Wraps the way that cdt sends its commands, so that such values unfold. */
export function withPrintedValues(send: Send): Send {
  const printed = new Set<string>();
  /** cdt makes up a child's name from its parent's and its label. */
  const realNames = new Map<string, string>();
  const note = (object: VariableObject): VariableObject => {
    if (object.dynamic !== '1' || object.name === undefined) return object;
    printed.add(object.name);
    return object.value === '{...}' ? { ...object, numchild: '1' } : object;
  };
  return async (command) => {
    if (command.startsWith('-var-create')) return note(await send(command));
    const [, verb, asked] = ABOUT_OBJECT.exec(command) ?? [];
    if (verb === undefined || asked === undefined) return send(command);
    const name = realNames.get(asked) ?? asked;
    const about = `${verb} ${realNames.has(asked) ? JSON.stringify(name) : name}`;
    // What a printer has made has no expression.
    if (verb.includes('path')) return realNames.has(asked) ? ({ path_expr: '' } as VariableObject) : send(about);
    const listed = await send(printed.has(name) ? `${about} 0 ${MOST_CHILDREN}` : about);
    const all = (listed.children ?? []).map(note);
    const labelled = listed.displayhint === 'map' ? byKey(all) : all;
    // Below the top level, cdt puts any label with a digit in brackets of its own.
    const bare = (child: VariableObject): VariableObject => ({
      ...child,
      exp: child.exp?.replace(/^\[(.*\d.*)\]$/, '$1'),
    });
    const children = realNames.has(asked) ? labelled.map(bare) : labelled;
    if (printed.has(name) || realNames.has(asked))
      for (const child of children) realNames.set(`${asked}.${child.exp}`, child.name ?? '');
    return { ...listed, children };
  };
}
