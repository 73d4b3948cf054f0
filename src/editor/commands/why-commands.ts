import * as vscode from 'vscode';
import { z } from 'zod';
import type { History } from '../../checks/history';
import { NoPrivateRunError } from '../../debugger/private/private-run';
import { SLOT_NAMES, type MemoryObject } from '../../evaluate/objects';
import { locateHidden } from '../../runner/rows/locate-row';
import { movedTo, questionAt, type Asked } from '../../runner/why/from-stop';
import { Inquiry } from '../../runner/why/inquiry';
import type { Question } from '../../runner/why/question';
import { ownFrames } from '../../runner/why/subject';
import { shortName } from '../../snapshot/snapshot';
import { primaryWrite } from '../../view/history-text';
import type { Row } from '../../view/row';
import { askableVictim } from '../../view/cards';
import type { FrameReader } from '../sessions/session';
import { crashOf } from '../why/crashes';
import { goThere } from '../why/go-there';
import { agreesToRerun, launchOf, withPrivateDebugger } from '../why/private-runs';
import { isKindEnabled, watchMode } from '../workspace/settings';
import { asRow, plainMessage, type Commands, type Services } from './command';
import { debuggerRowAt } from './debugger-rows';
import { askExpression, expressionAtCursor } from './expressions';

const request = z.object({ expression: z.string().optional(), confirmed: z.boolean().optional() }).strict();

function askedOf(row: Row): Asked {
  const slot = Object.entries(SLOT_NAMES).find(([, name]) => row.kind === 'slot' && name === row.name)?.[0];
  const expression = row.finding ? (askableVictim(row.finding) ?? row.finding.target.name) : row.expression;
  if (!slot && !expression) throw new Error(`${row.name} has no name in the program. Use Trace Writer on it.`);
  return { expression, slot: slot as Asked['slot'] };
}

/** Undefined if the user cancelled. An empty object asks about the crash. */
async function whatIsAsked(argument: unknown, crashed: boolean): Promise<Asked | undefined> {
  const row = asRow(argument);
  if (row) return askedOf(row);
  const given = typeof argument === 'string' ? { expression: argument } : request.safeParse(argument).data;
  if (crashed && !given?.expression && (given || argument === undefined)) return {};
  const expression = given?.expression ?? (expressionAtCursor() || (await askExpression(undefined)));
  return expression ? { expression } : undefined;
}

/** The question for the user's present stop, and the subject as that session has it. */
async function questionOf(selected: FrameReader, asked: Asked, crashed: boolean): Promise<[Question, MemoryObject?]> {
  const { session, snapshot } = selected;
  const whole = await session.frameReaderAt({ threadId: snapshot.threadId, level: 0 });
  if (!asked.expression && !asked.slot && !asked.row) {
    const stack = await whole.read(({ context }) => ownFrames(context).map(shortName));
    return [{ moment: { kind: 'end' }, seen: { stack } }];
  }
  const [question, subject] = await questionAt(session.analyser, { whole: whole.snapshot, selected: snapshot }, asked);
  return [crashed ? { ...question, moment: { kind: 'end' } } : question, subject];
}

/** Says why there can be no second run, and offers Trace Writer in its place. */
function offerTrace(services: Services, reason: string, subject: MemoryObject | undefined): { error: string } {
  const error = `The program cannot be run again to find out, because ${reason}.`;
  const offer = subject ? ['Watch for the Next Write'] : [];
  const text = subject
    ? `${error} Clobberscope can watch ${subject.name} in this session instead, which resumes the program.`
    : error;
  void vscode.window.showWarningMessage(plainMessage(text), ...offer).then((choice) => {
    const row: Row | undefined = subject && {
      id: '',
      kind: 'value',
      name: subject.name,
      range: subject,
      type: subject.type,
      field: subject.field,
    };
    return choice && vscode.commands.executeCommand('clobberscope.traceWriter', row);
  });
  services.output.appendLine(error);
  return { error };
}

async function why(services: Services, argument: unknown): Promise<History | { error: string } | undefined> {
  const { sessions, context, answers, panel } = services;
  const session = sessions.requirePausedLive();
  const crashed = (await crashOf(session)) !== undefined;
  const shown = await debuggerRowAt(services, argument);
  const frameReader = shown?.frameReader ?? (await sessions.require());
  const own = asRow(argument);
  const row =
    shown ?? (own && (await locateHidden({ analyser: session.analyser, snapshot: frameReader.snapshot }, own)));
  const asked = row ? { row } : await whatIsAsked(argument, crashed);
  if (!asked) return undefined;
  const [question, subject] = await questionOf(frameReader, asked, crashed);
  try {
    const launch = launchOf(session);
    if (
      !(argument as { confirmed?: boolean } | undefined)?.confirmed &&
      !(await agreesToRerun(context.workspaceState, launch))
    )
      return undefined;
    const { sources, contracts } = session.analyser;
    const answer = await withPrivateDebugger(
      session,
      launch,
      subject ? `Why did ${subject.name} change?` : 'Why did it crash?',
      async (host, report) => {
        const onRun = (number: number, purpose: string): void => report(`Run ${number}: ${purpose}`);
        const inquiry = new Inquiry(
          { ...launch, host, sources, contracts, isEnabled: isKindEnabled, watch: watchMode(), onRun },
          question,
        );
        return { inquiry, history: await inquiry.answer() };
      },
    );
    if (!answer) return undefined;
    const history = subject ? movedTo(answer.history, subject.address) : answer.history;
    answers.set({ history, session, source: { inquiry: answer.inquiry, launch } });
    sessions.refresh();
    await panel.showStory();
    return history;
  } catch (error) {
    if (error instanceof NoPrivateRunError) return offerTrace(services, error.message, subject);
    throw error;
  }
}

export const whyCommands: Commands = {
  why,
  whyCrash: (services) => why(services, {}),
  goThere: (services, serial) =>
    goThere(
      services,
      typeof serial === 'number'
        ? serial
        : ((services.answers.current && primaryWrite(services.answers.current.history)?.serial) ?? 0),
    ),
};
