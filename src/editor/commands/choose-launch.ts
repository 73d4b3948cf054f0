import * as vscode from 'vscode';
import { forThisSystem, isNative, withVariables, type Configuration } from '../../runner/launch/launch-config';

/** Fills in the variables that need no question to the user. */
export function withKnownVariables(
  configuration: Configuration,
  folder: vscode.WorkspaceFolder | undefined,
): Configuration {
  const settings = vscode.workspace.getConfiguration(undefined, folder);
  return withVariables(configuration, folder?.uri.fsPath ?? process.cwd(), (name) => settings.get(name));
}

export async function chooseLaunch(
  folder: vscode.WorkspaceFolder | undefined,
  title: string,
): Promise<Configuration | undefined> {
  const all = vscode.workspace.getConfiguration('launch', folder).get<Record<string, unknown>[]>('configurations', []);
  const native = all.map(forThisSystem).filter((it) => it.request === 'launch' && isNative(it));
  if (native.length > 1)
    return (
      await vscode.window.showQuickPick(
        native.map((it) => ({ label: String(it.name), it })),
        { title },
      )
    )?.it;
  if (native[0]) return native[0];
  const [program] =
    (await vscode.window.showOpenDialog({
      title: 'Choose a program that was built with -g',
      defaultUri: folder?.uri,
    })) ?? [];
  return program && { program: program.fsPath };
}
