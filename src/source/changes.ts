import { declaredName, type Node } from '../common/grammars';

/** Where a node that changes something ends, and what it changes. */
export interface Change {
  end: number;
  declares: boolean;
  names: () => (string | undefined)[];
}

export function changesIn(root: Node): Change[] {
  const types = [
    'assignment_expression',
    'update_expression',
    'init_declarator',
    'call_expression',
    'message_expression',
  ];
  return root.descendantsOfType(types).map((node) => {
    let names: (string | undefined)[] | undefined;
    return {
      end: node.endIndex,
      declares: node.type === 'init_declarator',
      names: () => (names ??= namesChangedBy(node)),
    };
  });
}

/** The variables that a node may change. An `undefined` entry means that it may also change any memory. */
function namesChangedBy(node: Node): (string | undefined)[] {
  if (node.type === 'init_declarator') return [declaredName(node)];
  const target = node.childForFieldName('left') ?? node.childForFieldName('argument');
  if (target?.type === 'identifier') return [target.text];
  const mentioned = target ? target.descendantsOfType('identifier').slice(0, 1) : node.descendantsOfType('identifier');
  // A store to `p->x` leaves `p` as it is.
  const reachable = mentioned.filter((name) => !target || name.parent?.childForFieldName('operator')?.type === '.');
  return [undefined, ...reachable.map((name) => name.text)];
}
