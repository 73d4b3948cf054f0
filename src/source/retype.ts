import { escapeRegExp } from '../common/text';

export interface TextChange {
  /** Counts from 0. */
  line: number;
  start: number;
  end: number;
  text: string;
}

const TYPE_WORDS = String.raw`(?:(?:unsigned|signed|short|long|enum)\s+)*[\w:]+`;

/**
 * The edit that gives a declaration another type, when it declares that name alone. Without a line, as for a member,
 * there must be only one such declaration in the file.
 */
export function retypeEdit(
  text: string,
  { name, to, line }: { name: string; to: string; line?: number },
): TextChange | undefined {
  const declaration = new RegExp(
    String.raw`(^|[;{(])(\s*(?:(?:static|volatile|register|auto)\s+)*)(${TYPE_WORDS}\s+)${escapeRegExp(name)}\s*(?:;|=[^,;]*;|\{[^,;]*\};)`,
    'd',
  );
  const changes = text.split('\n').flatMap((content, index) => {
    const match = line === undefined || index === line - 1 ? declaration.exec(content) : null;
    const [start, end] = match?.indices?.[3] ?? [];
    const isType = !/^(return|goto|else|case|delete|throw)\s/.test(match?.[3] ?? '');
    return start !== undefined && end !== undefined && isType
      ? [{ line: index, start, end, text: to.endsWith('*') ? to : `${to} ` }]
      : [];
  });
  return changes.length === 1 ? changes[0] : undefined;
}
