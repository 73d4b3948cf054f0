import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function resourceRoots({ extensionUri }: vscode.ExtensionContext): vscode.Uri[] {
  return ['media', 'dist'].map((folder) => vscode.Uri.joinPath(extensionUri, folder));
}

/** A page that can load nothing but the extension's own style sheet and, if named, script. */
export function page(
  { extensionUri }: vscode.ExtensionContext,
  webview: vscode.Webview,
  body: string,
  script?: string,
): string {
  const uri = (path: string): string =>
    escapeHtml(webview.asWebviewUri(vscode.Uri.joinPath(extensionUri, path)).toString());
  const nonce = randomUUID();
  const policy = `default-src 'none'; style-src ${webview.cspSource};${script ? ` script-src 'nonce-${nonce}';` : ''}`;
  return `<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${policy}">
<link rel="stylesheet" href="${uri('media/webview.css')}"></head><body>${body}${script ? `<script nonce="${nonce}" src="${uri(script)}"></script>` : ''}</body></html>`;
}
