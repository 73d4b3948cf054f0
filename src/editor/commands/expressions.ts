import * as vscode from 'vscode';
import { parserFor } from '../../common/grammars';
import { parseExpression, SCOPED_NAME } from '../../source/expressions';

const ACCESS_PATH = new RegExp(String.raw`${SCOPED_NAME}(?:(?:\.|->)[\p{L}\p{N}_$]+|\[[^\]]*\])*`, 'u');

/** The selection in the editor, or else the variable or member at the cursor. */
export function expressionAtCursor(): string | undefined {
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
