import { useState, type SubmitEvent } from 'react';
import { Button } from '../ui/button';
import { Card } from '../ui/card';
import { Status, describeError, type Report } from '../ui/status';
import type { StoredNote } from '../use-feed';
import { useSave } from './use-save';
import source from './use-save?raw';

const FIELDS = [
  { name: 'title', label: 'Title' },
  { name: 'text', label: 'Text' },
] as const;

export function Save({ stored }: { stored: StoredNote | undefined }) {
  const [draft, setDraft] = useState({ title: 'Shopping', text: 'Tea and lemons' });
  const [isAtomic, setAtomic] = useState(true);
  const [isCanceling, setCanceling] = useState(false);
  const { execute, cancel, pending, done, canceled, error } = useSave();
  const revision = stored?.title.revision ?? 0;
  const isTorn = !pending && revision !== (stored?.text.revision ?? 0);

  function handleSubmit(event: SubmitEvent) {
    event.preventDefault();
    if (pending) return;
    setCanceling(false);
    execute({ ...draft, revision: revision + 1 }, isAtomic);
  }

  function handleCancel() {
    setCanceling(true);
    cancel();
  }

  function report(): Report {
    if (pending) return isCanceling ? ['paused', 'Cancel is waiting…'] : ['pending', 'Saving…'];
    if (canceled) return isTorn ? ['rejected', 'Canceled, torn'] : ['canceled', 'Canceled, intact'];
    if (error) return describeError(error);
    return done ? ['fulfilled', 'Saved'] : ['idle', 'Ready'];
  }

  return (
    <Card
      title="Atomic save"
      feature="atomic"
      summary="Two writes. Cancel after the first, shielded or not."
      source={source}
    >
      <form className="note" onSubmit={handleSubmit}>
        {FIELDS.map(({ name, label }) => (
          <div key={name}>
            <label className="field">
              {label}
              <input
                value={draft[name]}
                maxLength={60}
                autoComplete="off"
                onChange={(event) => setDraft({ ...draft, [name]: event.target.value })}
              />
            </label>
            <StoredField field={stored?.[name]} isBehind={isTorn && name === 'text'} />
          </div>
        ))}
        <label className="switch">
          <input
            type="checkbox"
            role="switch"
            checked={isAtomic}
            onChange={(event) => setAtomic(event.target.checked)}
          />
          Shield the next save
        </label>
        <div className="actions">
          <Button kind="primary" type="submit" icon="check" label="Save" isOff={pending} />
          <Button icon="cancel" label="Cancel" isOff={!pending} onPress={handleCancel} />
          <Status report={report()} />
        </div>
      </form>
    </Card>
  );
}

function StoredField({ field, isBehind }: { field?: StoredNote['title']; isBehind: boolean }) {
  return (
    <p className="stored" data-state={isBehind ? 'rejected' : 'idle'}>
      <span>{field?.revision ? `Server has v${field.revision}` : 'Server has none'}</span>{' '}
      <span className="value">{field?.value}</span>
    </p>
  );
}
