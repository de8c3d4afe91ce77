import { CPromise } from 'coscope';
import { useAsyncCallback } from 'coscope/react';
import { showInTree } from '../inspector/shown-tasks'; // feeds the page's task tree

interface Draft {
  title: string;
  text: string;
  revision: number;
}

const put = CPromise.promisify(function* (field: 'title' | 'text', draft: Draft) {
  this.label(`PUT ${field}`);
  const response: Response = yield fetch(`/api/note/${field}`, {
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ value: draft[field], revision: draft.revision }),
    signal: this.signal,
  });
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
});

function* save(this: CPromise, draft: Draft, isAtomic: boolean) {
  showInTree(this.label(isAtomic ? 'save (atomic)' : 'save'));
  // A cancel now waits outside until both writes are done.
  if (isAtomic) this.atomic();
  this.innerWeight(2);
  yield put('title', draft);
  yield put('text', draft);
}

export const useSave = () => useAsyncCallback(save);
