import type { CPromise } from 'coscope';
import { useAsyncCallback } from 'coscope/react';
import { showInTree } from '../inspector/shown-tasks'; // feeds the page's task tree

interface Country {
  name: string;
  capital: string;
}

function* search(this: CPromise, query: string) {
  showInTree(this.label(`search “${query}”`));
  const url = `/api/search?q=${encodeURIComponent(query)}`;
  // A cancel aborts the signal, which closes the connection.
  const response: Response = yield fetch(url, { signal: this.signal });
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
  return (yield response.json()) as Country[];
}

// A late answer can never overwrite a newer one.
export const useSearch = () =>
  useAsyncCallback(search, {
    debounce: 250,
    cancelPrevious: true,
  });
