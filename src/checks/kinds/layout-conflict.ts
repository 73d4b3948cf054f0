import { countBytes } from '../../layout/bytes';
import type { TypeLayout } from '../../layout/types';
import type { Reader } from '../../snapshot/reader';
import { sideOf } from '../../writes/layout-conflicts';
import type { Finding, LayoutSide } from '../finding';

/** Turns an overrun finding into a `layout-conflict`, with both layouts of the type. */
export function explainLayoutConflict(
  reader: Reader,
  finding: Finding,
  own: TypeLayout,
  other: TypeLayout,
  callee: string,
): Finding {
  const layouts: [LayoutSide, LayoutSide] = [sideOf(reader, finding.function, own), sideOf(reader, callee, other)];
  const [mine, theirs] = layouts;
  const moved = mine.fields.flatMap((field) => {
    const counterpart = theirs.fields.find(({ name }) => name === field.name);
    return counterpart && counterpart.offset !== field.offset
      ? [`, and ${field.name} is at offset ${field.offset} here but ${counterpart.offset} there`]
      : [];
  });
  return {
    ...finding,
    kind: 'layout-conflict',
    title: finding.victims.length > 0 ? finding.title : `${own.name} has two layouts in this program`,
    detail: `${finding.target.name} (${own.name}) has ${countBytes(own.size)} in ${mine.owner} and ${other.size} in ${callee}${moved[0] ?? ''}`,
    fix: 'build both files with the same packing and macros; look for a #pragma pack without its pop',
    retype: undefined,
    layouts,
  };
}
