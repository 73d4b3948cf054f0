import type { FromPanel } from './messages';

declare function acquireVsCodeApi(): { postMessage(message: FromPanel): void };

export const host = acquireVsCodeApi();

export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

/** Strings become text, never markup. */
export function element(tag: string, className: string, ...content: (string | Element)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...content);
  return made;
}

export function button(className: string, text: string, message: FromPanel, label = text): HTMLElement {
  const onclick = (event: Event): void => {
    event.stopPropagation();
    host.postMessage(message);
  };
  return Object.assign(element('button', className, text), { onclick, ariaLabel: label, title: label });
}
