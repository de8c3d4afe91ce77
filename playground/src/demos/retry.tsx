import type { CPromise } from 'coscope';
import { useState } from 'react';
import { Button } from '../ui/button';
import { Card } from '../ui/card';
import { Status, describeError, type Report } from '../ui/status';
import { ATTEMPTS, useForecast } from './use-forecast';
import source from './use-forecast?raw';

export function Retry() {
  const [attempts, setAttempts] = useState<Report[]>([]);
  const { execute, cancel, pending, result, error } = useForecast(follow);

  function follow(attempt: CPromise) {
    setAttempts((earlier) => [...earlier, ['pending', 'Waiting for the server…']]);
    attempt.onDone((outcome, isRejected) => {
      const ending: Report = isRejected ? describeError(outcome) : ['fulfilled', '200 OK'];
      setAttempts((all) => all.with(-1, ending));
    });
  }

  function start() {
    setAttempts([]);
    execute();
  }

  function report(): Report {
    if (pending)
      return ['pending', attempts.at(-1)?.[0] === 'pending' ? 'Asking…' : 'Backing off…'];
    if (error) return describeError(error);
    return result ? ['fulfilled', result.summary] : ['idle', 'Ready'];
  }

  return (
    <Card
      title="Flaky request"
      feature="retry"
      summary="The server fails, then hangs, then answers."
      source={source}
    >
      <ol className="attempts" aria-label="Attempts">
        {Array.from({ length: ATTEMPTS }, (_, index) => {
          const [state, text] = attempts[index] ?? ['idle', 'Not started'];
          return (
            <li key={index} data-state={state}>
              <span className="dot" />
              <span>{index ? `Retry ${index}` : 'First try'}</span>{' '}
              <span className="outcome">{text}</span>
            </li>
          );
        })}
      </ol>
      <div className="actions">
        <Button kind="primary" icon="play" label="Get forecast" isOff={pending} onPress={start} />
        <Button icon="cancel" label="Cancel" isOff={!pending} onPress={cancel} />
        <Status report={report()} />
      </div>
    </Card>
  );
}
