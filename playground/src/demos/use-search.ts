import type { CPromise } from 'coscope';
import { useAsyncCallback } from 'coscope/react';
import { showInTree } from '../inspector/shown-tasks';
import { requestJson } from '../request';

interface Country {
  name: string;
  capital: string;
}

function* search(this: CPromise, query: string) {
  showInTree(this.label(`search “${query}”`));
  const url = `/api/search?q=${encodeURIComponent(query)}`;
  return yield* requestJson<Country[]>(url);
}

// A late answer can never overwrite a newer one.
export const useSearch = () =>
  useAsyncCallback(search, {
    debounce: 250,
    cancelPrevious: true,
  });
