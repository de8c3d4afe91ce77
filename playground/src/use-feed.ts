import { CPromise } from 'coscope';
import { useAsyncEffect } from 'coscope/react';
import { useState } from 'react';

export interface DroppedRequest {
  id: number;
  method: string;
  path: string;
  query: Record<string, string>;
  /** For how many milliseconds it had run. */
  after: number;
  reason: string;
}

export type StoredNote = Record<'title' | 'text', { value: string; revision: number }>;

interface Feed {
  /** The newest first. */
  dropped: DroppedRequest[];
  note?: StoredNote;
  isOnline: boolean;
}

/** What the server says of itself, kept up to date. */
export function useFeed(): Feed {
  const [feed, setFeed] = useState<Feed>({ dropped: [], isOnline: false });

  useAsyncEffect(function* () {
    for (;;) {
      const source = new EventSource('/feed');
      try {
        source.onmessage = ({ data }) => setFeed({ ...JSON.parse(data), isOnline: true });
        yield CPromise.waitFor(source, 'error');
      } finally {
        source.close();
      }
      setFeed((last) => ({ ...last, isOnline: false }));
      yield CPromise.delay(2000);
    }
  });

  return feed;
}
