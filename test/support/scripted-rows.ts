// The Variables views of adapters that cannot be installed here, made as their sources make them from a real debugger's answers.
import type { Debuggee } from './debuggee';
import type { Lister } from './variables-view';

const ACCESS = /^(public|private|protected)$/;

/** GDB's variable objects, with `arrange` to turn one's children into rows. */
function overVariableObjects({ adapter }: Debuggee, arrange): Lister {
  const machine = async (command) => (await adapter.send('cdt-gdb-tests/executeCommand', { command }))['result'];
  const childrenOf = ({ name }) => machine(`-var-list-children --all-values ${JSON.stringify(name)} 0 1000`);
  // Far from the references of the adapter underneath.
  const [FIRST, objects] = [500_000, []];
  const rowOf = (object) => {
    const unfolds =
      object.rows || object.numchild !== '0' || (object.dynamic === '1' && object.displayhint !== 'string');
    const { exp: name, value = '', type, memoryReference } = object;
    return { name, value, type, memoryReference, variablesReference: unfolds ? FIRST + objects.push(object) : 0 };
  };
  return async (command, { variablesReference }) => {
    if (command === 'scopes') return { scopes: [{ name: 'Locals', variablesReference: FIRST }] };
    const parent = objects[variablesReference - FIRST - 1];
    if (parent) return { variables: (parent.rows ?? (await arrange(await childrenOf(parent), childrenOf))).map(rowOf) };
    const variables = [];
    for (const { name } of (await machine('-stack-list-variables 0')).variables)
      variables.push(rowOf({ ...(await machine(`-var-create - * ${name}`)), exp: name }));
    return { variables };
  };
}

/** MIEngine drops access groups, marks bases, joins a map's keys and values, and long took any number for an address. */
export function cppdbgRows(debuggee: Debuggee): Lister {
  const labelled = (child) => {
    const isBase = child.exp === child.type || child.exp.includes('::');
    const exp = isBase ? `${child.type} (base)` : child.exp.replace(/^\d+$/, '[$&]');
    const number = /^(0x[0-9a-f]+|\d+)\b/.exec(child.value)?.[0];
    return { ...child, exp, memoryReference: number && `0x${BigInt(number).toString(16)}` };
  };
  const entry = (key, value, position) =>
    key.numchild === '0'
      ? { ...value, exp: `[${key.value}]` }
      : {
          exp: `[${position}]`,
          type: `std::pair<${key.type}, ${value.type}>`,
          rows: [
            { ...key, exp: 'first' },
            { ...value, exp: 'second' },
          ],
        };
  return overVariableObjects(debuggee, async ({ children = [], displayhint }, childrenOf) => {
    if (displayhint === 'map')
      return children.flatMap((key, index) => (index % 2 ? [] : [entry(key, children[index + 1], index / 2)]));
    const rows = [];
    for (const child of children)
      rows.push(...(ACCESS.test(child.exp) && !child.type ? (await childrenOf(child)).children : [child]));
    return rows.map(labelled);
  });
}

/** Native Debug shows GDB's own labels: access groups, bare indexes, and a map's keys and values in turn. */
export function plainMachineRows(debuggee: Debuggee): Lister {
  return overVariableObjects(debuggee, ({ children = [] }) => children);
}

/** CodeLLDB keeps the last of a scope's namesakes, and gives a pointer's value as its address. lldb-dap must add `[raw]`. */
export function codeLldbRows({ adapter }: Debuggee): Lister {
  return async (command, args) => {
    const body = await adapter.send(command, args);
    if (command === 'scopes') return body;
    const rows = body['variables'].map((it) => ({
      ...it,
      name: it.name.replace(/ @ .*|^<null>$/, ''),
      memoryReference: it.type?.endsWith('*') ? it.value.split(' ')[0] : it.memoryReference,
    }));
    return {
      variables: rows.filter(({ name }, index) => !name || rows.findLastIndex((it) => it.name === name) === index),
    };
  };
}
