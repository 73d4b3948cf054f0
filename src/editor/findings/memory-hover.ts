import * as vscode from 'vscode';
import { parserFor } from '../../common/grammars';
import { parseExpression, SCOPED_NAME } from '../../source/expressions';
import { codeBlock } from '../../view/finding-text';
import { hoverLines } from '../../view/hover-text';
import { LiveSession } from '../sessions/live-session';
import type { Sessions } from '../sessions/sessions';
import { setting } from '../workspace/settings';
import { NATIVE_LANGUAGES } from './line-actions';

const MEMBER_PATH = new RegExp(String.raw`(?<![.\w$]|->|::)${SCOPED_NAME}(?:(?:\.|->)[\p{L}\p{N}_$]+)*`, 'u');

/** Adds where a variable lies to its hover, while the program is paused in that file. */
export function showMemoryHover(sessions: Sessions): vscode.Disposable {
  return vscode.languages.registerHoverProvider(NATIVE_LANGUAGES, {
    async provideHover(document, position) {
      const range = document.getWordRangeAtPosition(position, MEMBER_PATH);
      const frameReader = range && sessions.active?.isPaused && setting('hover', true) ? await sessions.current() : '';
      if (typeof frameReader === 'string' || !range || !frameReader.frame?.file) return undefined;
      const { frame, session } = frameReader;
      if (
        session.sourceUri(session.analyser.sources.localPath(frame.file ?? '')).toString() !== document.uri.toString()
      )
        return undefined;
      const named = range.with({ end: document.getWordRangeAtPosition(position)?.end });
      const expr = parseExpression(await parserFor('c'), document.getText(named));
      const lines =
        expr &&
        (await frameReader.read((view) => hoverLines(view, frame, expr, position.line + 1)).catch(() => undefined));
      if (!lines) return undefined;
      const why = `[Why did this change?](command:clobberscope.why?${encodeURIComponent(JSON.stringify([{ expression: expr.text }]))})`;
      const action = Object.assign(new vscode.MarkdownString(why), {
        isTrusted: { enabledCommands: ['clobberscope.why'] },
      });
      return new vscode.Hover(
        [new vscode.MarkdownString(codeBlock(lines, 'text')), ...(session instanceof LiveSession ? [action] : [])],
        named,
      );
    },
  });
}
