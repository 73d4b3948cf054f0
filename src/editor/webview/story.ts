import type { FindingCard, HistoryCard, WriteCard } from '../../view/cards';
import { button, byId, element, host } from './dom';
import type { FromPanel, ToPanel } from './messages';

const SIGNS = { observed: '✖', predicted: '⚠', hint: 'ℹ' };
const VERDICTS = { stray: 'stray', assignment: 'meant', unknown: 'not known' };

function findingElement(
  { key, severity, title, place, detail, table, fix, quickFix, askable }: FindingCard,
  answered: boolean,
): HTMLElement {
  const sign = Object.assign(element('span', 'sign', SIGNS[severity]), { role: 'img', ariaLabel: severity });
  const link = button('link', place, { type: 'finding', action: 'open', key }, `Open ${place}`);
  return element(
    'article',
    `finding ${severity}`,
    element('h2', '', sign, title, ' ', link),
    element('p', '', detail),
    ...(table.length > 0 ? [element('pre', '', table.join('\n'))] : []),
    element(
      'p',
      '',
      ...(fix ? [element('strong', '', 'Fix: '), fix] : []),
      ...(quickFix ? [button('action', 'Apply', { type: 'finding', action: 'fix', key }, quickFix)] : []),
      ...(askable && !answered
        ? [button('action', 'Why?', { type: 'finding', action: 'why', key }, `List every write to ${askable}`)]
        : []),
    ),
  );
}

function writeElement(write: WriteCard | number, canGoThere: boolean): HTMLElement {
  if (typeof write === 'number') return element('li', 'rest', `… ${write.toLocaleString('en')} more`);
  const { serial, change, place, verdict, remarks, stack } = write;
  const open: FromPanel = { type: 'write', action: 'open', serial };
  const item = element(
    'li',
    `write ${verdict}`,
    element('span', 'change', change),
    element('span', 'verdict', VERDICTS[verdict]),
    place ? button('link', place, open, `Open ${place}`) : element('span', ''),
    place && canGoThere
      ? button(
          'action',
          'Go There',
          { type: 'write', action: 'goThere', serial },
          'Restart the session and pause just before this write',
        )
      : element('span', ''),
    element('span', 'stack', [stack, remarks].filter(Boolean).join(' · ')),
  );
  return Object.assign(item, { onclick: () => host.postMessage(open) });
}

function historyElement({ headline, writes, initial, notes, canGoThere }: HistoryCard): HTMLElement {
  const start =
    initial !== undefined && writes.length > 0
      ? [element('li', 'rest', element('span', 'change', initial), ' at the start')]
      : [];
  return element(
    'article',
    'history',
    element('h2', '', button('close', '×', { type: 'close' }, 'Close the history'), headline),
    Object.assign(element('ol', '', ...writes.map((write) => writeElement(write, canGoThere)), ...start), {
      ariaLabel: 'Writes, newest first',
    }),
    ...notes.map((note) => element('p', 'note', `${note}.`)),
  );
}

export function updateStory({ findings, history }: Extract<ToPanel, { type: 'story' }>): void {
  byId('story').replaceChildren(
    ...(history ? [historyElement(history)] : []),
    ...findings.map((finding) => findingElement(finding, history?.headline.startsWith(`${finding.askable} `) ?? false)),
  );
}
