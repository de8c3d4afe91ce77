import { CPromise } from 'coscope';
import { cpFetch } from 'coscope/fetch';
import { useAsyncCallback } from 'coscope/react';
import { showInTree } from '../inspector/shown-tasks'; // feeds the page's task tree

export const FILES = [
  { name: 'film.mp4', megabytes: 16 },
  { name: 'album.zip', megabytes: 10 },
  { name: 'slides.pdf', megabytes: 6 },
];

export type RemoteFile = (typeof FILES)[number];

// In parts, so that a paused download ties up no connection.
const download = CPromise.promisify(function* (file: RemoteFile) {
  this.label(file.name).innerWeight(file.megabytes);
  for (let part = 1; part <= file.megabytes; part++) {
    const url = `/api/files/${file.name}?part=${part}`;
    // cpFetch is fetch as a task: it needs no signal, and reports progress.
    const response = yield* cpFetch(url).weight(0);
    if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
    yield response.arrayBuffer().label(`part ${part}`);
  }
});

export const useDownloads = (onStart: (tasks: CPromise[]) => void) =>
  useAsyncCallback(function* () {
    showInTree(this.label('downloads'));
    // A larger file counts for more in the whole.
    const tasks = FILES.map((file) => download(file).weight(file.megabytes));
    onStart(tasks);
    // With allSettled, the others go on when one is canceled.
    return yield* CPromise.allSettled(tasks);
  });
