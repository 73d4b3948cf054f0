import { declaredName, type Node } from '../common/grammars';
import { substitute, normaliseSpaces, toExpr, type Expr } from './expressions';

/** The value that a declaration before `store`, and in a block around it, gives a pointer. */
function initialValue(name: string, declarations: readonly Node[], store: Node): Expr | undefined {
  for (const declaration of [...declarations].reverse()) {
    if (declaration.endIndex > store.startIndex || (declaration.parent?.endIndex ?? 0) < store.endIndex) continue;
    const declarator = declaration.childrenForFieldName('declarator').find((it) => declaredName(it) === name);
    if (!declarator) continue;
    const [value, stars] = [declarator.childForFieldName('value'), /^[\s*]+(?=\w+\s*=)/.exec(declarator.text)?.[0]];
    if (!value || !stars || /^static\b/.test(declaration.text)) return undefined;
    const operand = toExpr(value);
    const type = normaliseSpaces(`${declaration.childForFieldName('type')?.text} ${stars}`);
    return { kind: 'cast', type, operand, text: operand.text };
  }
  return undefined;
}

/**
 * A store's target, with a pointer that the same statement declares replaced by its initial value. A macro often
 * declares a pointer and stores through it on one line, where no debugger can stop in between.
 */
export function inlineLocalPointer(
  target: Expr,
  store: Node,
  declarations: readonly Node[],
  isSetOnce: (name: string, store: Node) => boolean,
): Expr | undefined {
  const root = /^[\s*(]*([\w$]+)/.exec(target.text)?.[1];
  const value = root && target.kind !== 'name' ? initialValue(root, declarations, store) : undefined;
  if (!root || !value || !isSetOnce(root, store)) return undefined;
  return substitute(target, (name) => (name === root ? value : { kind: 'name', name, text: name }));
}
