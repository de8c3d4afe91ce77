import { useState } from 'react';
import { Card } from '../ui/card';
import { Status, describeError, type Report } from '../ui/status';
import { useSearch } from './use-search';
import source from './use-search?raw';

const MOST_SHOWN = 5;

export function Search() {
  const [text, setText] = useState('');
  const { execute, cancel, pending, result, error } = useSearch();
  const query = text.trim();
  const found = query && !pending ? result : undefined;

  function handleChange(value: string) {
    setText(value);
    if (value.trim()) execute(value.trim());
    else cancel();
  }

  function report(): Report {
    if (!query) return ['idle', 'Type “s”, wait a moment, then go on.'];
    if (pending) return ['pending', `Searching for “${query}”…`];
    if (!found) return describeError(error);
    const count = found.length === 1 ? '1 match' : `${found.length || 'No'} matches`;
    return ['fulfilled', `${count} for “${query}”`];
  }

  return (
    <Card
      title="Search"
      feature="cancelPrevious"
      summary="Debounced, and each new query cancels the last."
      source={source}
    >
      <label className="field">
        Country
        <input
          type="search"
          value={text}
          maxLength={60}
          autoComplete="off"
          spellCheck={false}
          placeholder="Sweden, Sri Lanka, Samoa…"
          onChange={(event) => handleChange(event.target.value)}
        />
      </label>
      <ul className={pending ? 'results loading' : 'results'} aria-label="Matches">
        {found?.slice(0, MOST_SHOWN).map(({ name, capital }) => (
          <li key={name}>
            <Marked text={name} part={query} />
            <span className="muted">{capital}</span>
          </li>
        ))}
      </ul>
      <Status report={report()} />
    </Card>
  );
}

function Marked({ text, part }: { text: string; part: string }) {
  const start = text.toLowerCase().indexOf(part.toLowerCase());
  const end = start + part.length;
  return (
    <span>
      {text.slice(0, start)}
      <mark>{text.slice(start, end)}</mark>
      {text.slice(end)}
    </span>
  );
}
