import { declaredName, firstLineOf, integerLiteral, type Node } from '../common/grammars';

/** A local as its source declares it. */
export interface LocalDeclaration {
  name: string;
  line: number;
  isStatic: boolean;
  /** Its type, or its element's type. Absent when the declaration is not simple enough to be sure of. */
  type?: string;
  /** For an array. */
  length?: number;
}

/** Constructs that can give a type name another meaning or size inside one function. */
const OWN_TYPES = /\b(typedef|using|extern|__attribute__)\b|\b(struct|class|union|enum)\s*\w*\s*[{:]/;

/** Every name that a function declares, its parameters and those of its lambdas among them. */
export function localDeclarationsIn(definition: Node): LocalDeclaration[] {
  const hasOwnTypes = definition.hasError || OWN_TYPES.test(definition.text);
  return definition.descendantsOfType(['declaration', 'parameter_declaration', 'for_range_loop']).flatMap((node) =>
    node.childrenForFieldName('declarator').flatMap((declarator) => {
      const name = declaredName(declarator);
      if (name === undefined) return [];
      const isStatic = node.namedChildren.some(({ text }) => text === 'static');
      const local = { name, line: firstLineOf(declarator), isStatic };
      const bare = declarator.type === 'init_declarator' ? declarator.childForFieldName('declarator') : declarator;
      const [, stars, length] = /^([*\s]*)\w+\s*(?:\[\s*(\w+)\s*\])?$/.exec(bare?.text ?? '') ?? [];
      const [base, count] = [node.childForFieldName('type')?.text, Number(integerLiteral(length ?? '1'))];
      if (hasOwnTypes || node.type !== 'declaration' || stars === undefined || base === undefined || !count)
        return local;
      return { ...local, type: `${base} ${stars}`.trim(), length: length === undefined ? undefined : count };
    }),
  );
}
