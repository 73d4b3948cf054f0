import { isHint, keyOfFinding } from '../checks/finding';
import type { History } from '../checks/history';
import type { Verdict } from '../checks/hits/judge-hit';
import type { Finding } from '../snapshot/finding';
import { layoutTable } from './finding-text';
import { changeText, headlineOf, locationText, remarksOn, shownGroups, stackText } from './history-text';

/** A finding as the panel shows it. */
export interface FindingCard {
  key: string;
  severity: 'observed' | 'predicted' | 'hint';
  title: string;
  place: string;
  detail: string;
  /** Two layouts side by side, in lines that are aligned already. */
  table: string[];
  fix: string;
  /** What a quick fix would do. */
  quickFix?: string;
  /** The victim that Why would ask about. */
  askable?: string;
}

export interface WriteCard {
  /** Its newest write's serial. */
  serial: number;
  change: string;
  place: string;
  function: string;
  verdict: Verdict;
  remarks: string;
  stack: string;
}

export interface HistoryCard {
  headline: string;
  /** A number stands for so many writes that are left out. */
  writes: (WriteCard | number)[];
  initial?: string;
  notes: string[];
  canGoThere: boolean;
}

/** The victim of a finding, when its name is an expression. */
export function askableVictim({ victims }: Finding): string | undefined {
  return victims.find(({ name }) => !/\s/.test(name))?.name;
}

export function findingCard(finding: Finding): FindingCard {
  const { title, detail, fix, file, line, retype, layouts, evidence } = finding;
  return {
    key: keyOfFinding(finding),
    severity: isHint(finding) ? 'hint' : evidence,
    title,
    place: locationText({ function: '', file, line }),
    detail: `${detail}.`,
    table: layouts ? layoutTable(layouts) : [],
    fix: fix && `${fix}.`,
    quickFix: retype && `Declare ${retype.name} as ${retype.to}`,
    askable: askableVictim(finding),
  };
}

export function historyCard(history: History, canGoThere: boolean): HistoryCard {
  const writes = shownGroups(history).map((group) => {
    if (typeof group === 'number') return group;
    const { serial, function: name, verdict, stack } = group.newest;
    const remarks = remarksOn(group, history).join(', ');
    return {
      serial,
      change: changeText(group),
      place: locationText(group.newest),
      function: name,
      verdict,
      remarks,
      stack: stackText(stack),
    };
  });
  return { headline: `${headlineOf(history)}.`, writes, initial: history.initial, notes: history.notes, canGoThere };
}
