import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { readTextIfAny } from '../../common/files';
import { convertMacros } from '../../initfiles/convert';
import { lintInit } from '../../initfiles/lint';
import type { InitDialect } from '../../initfiles/model';
import { aliasEdit, loadWarning, nameProblem, previewCall } from '../../initfiles/scaffold';
import { aliasLines, TEMPLATES, type Template } from '../../initfiles/templates';
import { dialectOf, plainText, textEditOf } from '../languages/init-documents';
import { plainMessage, type Commands } from './command';

/** The command's argument. The user is asked only for what it leaves out. */
interface AliasAnswers {
  dialect?: InitDialect;
  template?: string;
  name?: string;
  file?: string;
}

const DEBUGGER_NAMES = { lldb: 'LLDB', gdb: 'GDB' };

function preview(template: Template, dialect: InitDialect, name = template.name || 'alias'): string {
  const expanded = previewCall(aliasLines(template, dialect, name), dialect, template.sample);
  return `${`${name} ${template.sample}`.trim()}  →  ${expanded}`;
}

function previewMessage(template: Template, dialect: InitDialect, name?: string): vscode.InputBoxValidationMessage {
  return { message: plainMessage(preview(template, dialect, name)), severity: vscode.InputBoxValidationSeverity.Info };
}

function askName(template: Template, dialect: InitDialect): Thenable<string | undefined> {
  return vscode.window.showInputBox({
    title: 'Name of the alias',
    value: template.name,
    // The box validates nothing until a key is typed.
    prompt: previewMessage(template, dialect).message,
    validateInput: (name) => nameProblem(name, dialect) ?? previewMessage(template, dialect, name),
  });
}

async function askTemplate(dialect: InitDialect): Promise<Template | undefined> {
  const items = TEMPLATES.map((template) => ({ label: template.title, detail: preview(template, dialect), template }));
  const own = { label: 'A command of my own…', detail: 'With %1, %2 and so on for its arguments', template: undefined };
  const choice = await vscode.window.showQuickPick([own, ...items], {
    title: `New ${DEBUGGER_NAMES[dialect]} alias`,
    matchOnDetail: true,
  });
  if (choice !== own) return choice?.template;
  const of = (command: string): Template => ({
    name: '',
    title: '',
    sample: ['first', 'second', 'third'].slice(0, new Set(command.match(/%\d/g)).size).join(' '),
    lldb: command,
    gdb: [command],
  });
  const command = await vscode.window.showInputBox({
    title: 'The command to run',
    placeHolder: 'print (int)[%1 retainCount]',
    validateInput: (text) => (text.trim() ? previewMessage(of(text), dialect) : 'Type a command.'),
  });
  return command ? of(command.trim()) : undefined;
}

async function askFile(dialect: InitDialect): Promise<string | undefined> {
  const places = [
    { label: 'Home folder', folder: homedir() },
    ...(vscode.workspace.workspaceFolders ?? []).map(({ name, uri }) => ({
      label: `Workspace ${name}`,
      folder: uri.fsPath,
    })),
  ];
  const items = places.map(({ label, folder }) => ({ label, description: join(folder, `.${dialect}init`) }));
  return (await vscode.window.showQuickPick(items, { title: 'Add it to' }))?.description;
}

async function addAlias(file: string, dialect: InitDialect, name: string, lines: string[]): Promise<boolean> {
  const uri = vscode.Uri.file(file);
  if (!existsSync(file)) {
    const creation = new vscode.WorkspaceEdit();
    creation.createFile(uri, { ignoreIfExists: true });
    await vscode.workspace.applyEdit(creation);
  }
  const editor = await vscode.window.showTextDocument(uri);
  if (editor.document.getText().includes('\uFFFD')) {
    throw new Error(
      `${file} is not UTF-8, and saving it would damage some characters. Use "Reopen with Encoding" on it first.`,
    );
  }
  const edit = aliasEdit(plainText(editor.document), dialect, name, lines);
  if (
    edit.replaces &&
    !(await vscode.window.showWarningMessage(
      `${file} already defines ${name}. Replace it?`,
      { modal: true },
      'Replace',
    ))
  )
    return false;
  const { range, newText } = textEditOf(editor.document, edit);
  await editor.edit((builder) => builder.replace(range, newText));
  editor.revealRange(range, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  return true;
}

function initEditor(): { editor: vscode.TextEditor; dialect: InitDialect } {
  const editor = vscode.window.activeTextEditor;
  const dialect = editor && dialectOf(editor.document);
  if (!editor || !dialect) throw new Error('Open a .lldbinit or .gdbinit file first.');
  return { editor, dialect };
}

/** The result opens beside the original, which stays as it is. */
async function convert(to: InitDialect): Promise<string> {
  const { editor } = initEditor();
  const { document, selection } = editor;
  const { lines, unsupported } = convertMacros(plainText(document), to, selection.start.line, selection.end.line);
  if (!lines) throw new Error(`${unsupported.join('. ')}.`);
  const content = `${[...unsupported.map((reason) => `# Not converted: ${reason}`), ...lines].join('\n')}\n`;
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content, language: `${to}init` }), {
    viewColumn: vscode.ViewColumn.Beside,
  });
  return content;
}

export const aliasCommands: Commands = {
  async newAlias(_, argument): Promise<string | undefined> {
    const answers = (argument instanceof vscode.Uri ? {} : (argument ?? {})) as AliasAnswers;
    const document = vscode.window.activeTextEditor?.document;
    const choices = (['lldb', 'gdb'] as const).map((dialect) => ({ label: DEBUGGER_NAMES[dialect], dialect }));
    const dialect =
      answers.dialect ??
      (document && dialectOf(document)) ??
      (await vscode.window.showQuickPick(choices, { title: 'New alias for' }))?.dialect;
    const template =
      dialect && (TEMPLATES.find(({ name }) => name === answers.template) ?? (await askTemplate(dialect)));
    if (!dialect || !template) return undefined;
    const name = answers.name ?? (await askName(template, dialect));
    if (name !== undefined && nameProblem(name, dialect)) throw new Error(nameProblem(name, dialect));
    const file = name && (answers.file ?? (await askFile(dialect)));
    if (!name || !file || !(await addAlias(file, dialect, name, aliasLines(template, dialect, name)))) return undefined;
    const home = homedir();
    const warning = loadWarning(file, dialect, {
      folder: home,
      names: readdirSync(home),
      read: (it) => readTextIfAny(join(home, it)),
    });
    const message = `Added ${name}; save the file to keep it. ${warning ?? ''}`.trim();
    void (warning
      ? vscode.window.showWarningMessage(plainMessage(message))
      : vscode.window.showInformationMessage(message));
    return message;
  },

  convertToLldb: () => convert('lldb'),
  convertToGdb: () => convert('gdb'),

  async loadIntoSession({ sessions, output }) {
    if (!vscode.workspace.isTrusted)
      throw new Error('Debugger commands can run any program, so they are loaded only in a trusted workspace.');
    const { editor, dialect: language } = initEditor();
    const { link, session } = sessions.requirePausedLive().inspector;
    const { dialect } = session;
    if (!dialect.command) throw new Error('No way is known to send commands through this debug adapter.');
    if (dialect.debugger !== language)
      throw new Error(`This file is for ${DEBUGGER_NAMES[language]}, and the session is not.`);
    const { start, end, isEmpty } = editor.selection;
    const text = isEmpty
      ? plainText(editor.document)
      : plainText(editor.document)
          .split('\n')
          .slice(start.line, end.line + Number(end.character > 0))
          .join('\n');
    const error = lintInit({ text, encoding: 'utf-8', byteOrderMark: false }, language).find(
      ({ severity }) => severity === 'error',
    );
    if (error)
      throw new Error(`Nothing was loaded. Line ${error.line + (isEmpty ? 0 : start.line) + 1}: ${error.message}`);
    const folder = mkdtempSync(join(tmpdir(), 'clobberscope-'));
    try {
      const file = join(folder, 'selection');
      writeFileSync(file, `${text}\n\n`);
      const result = await dialect.command(
        link,
        language === 'gdb' ? `source ${file}` : `command source ${JSON.stringify(file)}`,
      );
      output.append(result);
      const failure = /^error: .*/m.exec(result)?.[0];
      if (failure) throw new Error(`The debugger said: ${failure}`);
      vscode.window.setStatusBarMessage('Loaded into the debug session', 5000);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};
