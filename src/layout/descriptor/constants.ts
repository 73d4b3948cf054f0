import { applyOperator, integerLiteral, type Node } from '../../common/grammars';

export interface ConstantScope {
  /** A name, a `sizeof`, or anything else that is not plain arithmetic. */
  other(node: Node): bigint;
  fail(node: Node, reason: string): never;
}

const ESCAPES: Partial<Record<string, number>> = { n: 10, t: 9, r: 13, 0: 0 };

export function constantValue(node: Node, scope: ConstantScope): bigint {
  const operand = (name: string): bigint =>
    constantValue(node.childForFieldName(name) ?? scope.fail(node, 'This expression is incomplete.'), scope);
  const operator = node.childForFieldName('operator')?.type ?? '';
  switch (node.type) {
    case 'number_literal':
      return integerLiteral(node.text) ?? scope.fail(node, `${node.text} is not an integer.`);
    case 'true':
    case 'false':
      return BigInt(node.type === 'true');
    case 'char_literal':
      // Several characters make one number, as in the four-character codes of file formats.
      return node.namedChildren.reduce(
        (value, { text }) =>
          (value << 8n) |
          BigInt(text.length > 1 ? (ESCAPES[text.charAt(1)] ?? text.charCodeAt(1)) : text.charCodeAt(0)),
        0n,
      );
    case 'parenthesized_expression':
      return constantValue(node.firstNamedChild ?? scope.fail(node, 'This expression is empty.'), scope);
    case 'cast_expression':
      return operand('value');
    case 'conditional_expression':
      return operand(operand('condition') === 0n ? 'alternative' : 'consequence');
    case 'unary_expression': {
      const value = operand('argument');
      return operator === '!' ? BigInt(value === 0n) : operator === '~' ? ~value : operator === '-' ? -value : value;
    }
    case 'binary_expression': {
      const left = operand('left');
      if (operator === (left === 0n ? '&&' : '||')) return BigInt(left !== 0n);
      const value = applyOperator(operator, left, operand('right')) ?? scope.fail(node, `${node.text} has no value.`);
      return BigInt.asIntN(128, value);
    }
    default:
      return scope.other(node);
  }
}
