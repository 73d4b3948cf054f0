import * as vscode from 'vscode';
import { parserFor } from '../../common/grammars';
import { parseExpression } from '../../source/expressions';

const ACCESS_PATH = /[\p{L}_$][\p{L}\p{N}_$]*(?:(?:\.|->)[\p{L}\p{N}_$]+|\[[^\]]*\])*/u;

/** What the context menu of Variables, Watch or the editor was opened on. */
export function expressionAt(argument: unknown): string | undefined {
  const { variable, container } = (argument ?? {}) as {
    variable?: { evaluateName?: string; name: string };
    container?: { expression?: string };
  };
  if (variable || container?.expression) return variable?.evaluateName ?? variable?.name ?? container?.expression;
  const editor = vscode.window.activeTextEditor;
  const range = editor?.selection.isEmpty
    ? editor.document.getWordRangeAtPosition(editor.selection.active, ACCESS_PATH)
    : editor?.selection;
  return range && editor?.document.getText(range).trim();
}

export async function askExpression(value: string | undefined): Promise<string | undefined> {
  const parser = await parserFor('c');
  const validateInput = (text: string): string | undefined =>
    parseExpression(parser, text) ? undefined : 'This is not a C expression.';
  return (
    await vscode.window.showInputBox({
      title: 'Expression or address',
      placeHolder: 'buffer + 16, packet->header, 0x7ffe1000',
      value,
      validateInput,
    })
  )?.trim();
}
