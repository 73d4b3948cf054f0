import * as vscode from 'vscode';
import { formatPlacement, type Comparison } from '../../layout/comparison';
import { escapeHtml, page, resourceRoots } from './html';

/** Cells that differ from the first ABI's are marked by weight and a sign as well as by colour. */
function row(label: string, type: string, cells: readonly string[], depth = 0): string {
  const differs = new Set(cells).size > 1;
  const data = cells.map((text) =>
    text === cells[0] ? `<td>${escapeHtml(text)}</td>` : `<td class="differs">${escapeHtml(text)}</td>`,
  );
  const sign = differs ? '<span role="img" aria-label="differs">≠</span>' : '';
  return `<tr><td class="sign">${sign}</td><th scope="row" class="depth-${depth}">${escapeHtml(label)}</th><td class="type">${escapeHtml(type)}</td>${data.join('')}</tr>`;
}

export function showComparison(context: vscode.ExtensionContext, { type, layouts, rows }: Comparison): void {
  const differing = rows.filter(({ differs }) => differs).length;
  const verdict =
    differing > 0
      ? `${differing} of ${rows.length} members differ`
      : new Set(layouts.map(({ size }) => size)).size > 1
        ? 'The size differs'
        : 'The same on every ABI';
  const body = `<h1>${escapeHtml(type)}</h1>
<p>${verdict}. Cells are +offset (size); bit-fields are +byte.bit (bits). Those that differ from ${escapeHtml(layouts[0]?.abi ?? '')} are boxed.</p>
<table><thead><tr><td></td><th scope="col">Member</th><th scope="col">Type</th>${layouts.map(({ abi }) => `<th scope="col">${escapeHtml(abi).replace('-', '<br>')}</th>`).join('')}</tr></thead>
<tbody>${rows.map((it) => row(it.name.replace(/^.*\./, ''), it.type, it.cells.map(formatPlacement), it.depth)).join('')}</tbody>
<tfoot>${row(
    'sizeof',
    '',
    layouts.map(({ size }) => String(size)),
  )}${row(
    'alignof',
    '',
    layouts.map(({ align }) => String(align)),
  )}</tfoot></table>`;
  const panel = vscode.window.createWebviewPanel('clobberscope.comparison', `ABIs: ${type}`, vscode.ViewColumn.Active, {
    localResourceRoots: resourceRoots(context),
  });
  panel.webview.html = page(context, panel.webview, body);
}
