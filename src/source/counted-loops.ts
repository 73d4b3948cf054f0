import { declaredName, type Node } from '../common/grammars';
import { changesIn } from './changes';
import { toExpr, type Expr } from './expressions';

/** A variable that runs from `first` to `bound`. */
export interface Counter {
  name: string;
  first: Expr;
  bound: Expr;
  inclusive: boolean;
}

/** Recognises `for (i = first; i < bound; i++) body;`, where the body cannot leave early or touch `i`. */
export function counterOf(loop: Node | undefined): Counter | undefined {
  if (loop?.type !== 'for_statement') return undefined;
  const [initializer, body] = [loop.childForFieldName('initializer'), loop.childForFieldName('body')];
  const start = initializer?.type === 'declaration' ? initializer.childForFieldName('declarator') : initializer;
  const name = declaredName(start) ?? start?.childForFieldName('left')?.text;
  const condition = toExpr(loop.childForFieldName('condition'));
  const step = loop.childForFieldName('update')?.text.replace(/\s/g, '');
  if (!name || !body || (step !== `${name}++` && step !== `++${name}`)) return undefined;
  if (condition.kind !== 'binary' || !/^<=?$/.test(condition.operator) || condition.left.text !== name)
    return undefined;
  if (
    /\b(break|continue|goto|return|throw)\b|\b(?!(if|sizeof|for|while)\b)\w+\s*\(/.test(body.text) ||
    changesIn(body).some((it) => it.names().includes(name))
  )
    return undefined;
  const first = toExpr(start?.childForFieldName('value') ?? start?.childForFieldName('right'));
  return { name, first, bound: condition.right, inclusive: condition.operator === '<=' };
}
