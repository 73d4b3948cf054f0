// The panel's script.
import { updateByteMap } from './byte-map';
import { byId, host } from './dom';
import type { ToPanel } from './messages';
import { updateStory } from './story';
import { updateTable } from './table';

function unfold(section: Element, open: boolean): void {
  section.classList.toggle('folded', !open);
  section.querySelector('.folder')?.setAttribute('aria-expanded', String(open));
}

for (const section of document.querySelectorAll('.fold'))
  section
    .querySelector('.folder')
    ?.addEventListener('click', () => unfold(section, section.classList.contains('folded')));

window.addEventListener('message', ({ data }: MessageEvent<ToPanel>) => {
  if (data.type === 'story') return updateStory(data);
  if (data.type === 'rows' || data.type === 'picked') return updateTable(data);
  if (data.type !== 'unfold') return updateByteMap(data);
  unfold(byId('bytes'), data.bytes);
  if (data.focus) byId('map').focus();
});

host.postMessage({ type: 'ready' });
