// GDB gives a pretty-printed value no children until they are asked for, and cdt then never asks.

interface VariableObject {
  name?: string;
  exp?: string;
  value?: string;
  numchild?: string;
  dynamic?: string;
  displayhint?: string;
  has_more?: string;
  children?: VariableObject[];
}

type Send = (command: string) => Promise<VariableObject>;

/** A container that is not constructed yet may claim any size. */
const MAX_CHILDREN = 1000;
const ABOUT_OBJECT = /^(-var-list-children(?: --[\w-]+| \d)?|-var-info-path-expression) (.*)$/;

/**
 * GDB lists a map's keys and values alternately. If the keys are simple and distinct, each value becomes one row named
 * by its key.
 */
function byKey(children: VariableObject[]): VariableObject[] {
  const keys = children.filter((_, index) => index % 2 === 0);
  if (keys.some(({ numchild, value }) => numchild !== '0' || value === '{...}')) return children;
  if (new Set(keys.map(({ value }) => value)).size < keys.length) return children;
  return keys.flatMap((key, index) => {
    const value = children[2 * index + 1];
    return value ? [{ ...value, exp: `[${key.value}]` }] : [];
  });
}

/** Wraps cdt's `sendCommand`, so that pretty-printed values can be expanded. */
export function withPrintedValues(send: Send): Send {
  const printed = new Set<string>();
  /** cdt makes up a child's name from its parent's and its label. */
  const realNames = new Map<string, string>();
  const note = async (object: VariableObject): Promise<VariableObject> => {
    const { dynamic, name, value, displayhint } = object;
    if (dynamic !== '1' || name === undefined) return object;
    printed.add(name);
    // From GDB 14 on, the value is the printer's summary, which does not tell whether there are children.
    const unfolds =
      value === '{...}' ||
      /^(array|map)$/.test(displayhint ?? '') ||
      (displayhint !== 'string' &&
        (object.has_more ?? (await send(`-var-list-children ${JSON.stringify(name)} 0 0`)).has_more) === '1');
    return unfolds ? { ...object, numchild: '1' } : object;
  };
  return async (command) => {
    if (command.startsWith('-var-create')) return note(await send(command));
    const [, verb, asked] = ABOUT_OBJECT.exec(command) ?? [];
    if (verb === undefined || asked === undefined) return send(command);
    const name = realNames.get(asked) ?? asked;
    const about = `${verb} ${realNames.has(asked) ? JSON.stringify(name) : name}`;
    // A child that a pretty-printer made has no path expression.
    if (verb.includes('path')) return realNames.has(asked) ? ({ path_expr: '' } as VariableObject) : send(about);
    const listed = await send(printed.has(name) ? `${about} 0 ${MAX_CHILDREN}` : about);
    const all = await Promise.all((listed.children ?? []).map(note));
    const labelled = listed.displayhint === 'map' ? byKey(all) : all;
    // Below the top level, cdt puts any label with a digit in brackets of its own.
    const bare = (child: VariableObject): VariableObject => ({
      ...child,
      exp: child.exp?.replace(/^\[(.*\d.*)\]$/, '$1'),
    });
    const children = realNames.has(asked) ? labelled.map(bare) : labelled;
    for (const { exp, name: real = '' } of children) {
      // An anonymous member has another name than its label, and a template's name has spaces.
      const madeUp = `${asked}.${exp}`;
      if (printed.has(name) || real !== madeUp || /\s/.test(real)) realNames.set(madeUp, real);
    }
    return { ...listed, children };
  };
}
