import { CPromise } from 'coscope';
import { useState } from 'react';
import { Button } from '../ui/button';
import { Card } from '../ui/card';
import { ProgressBar } from '../ui/progress-bar';
import { Status, describeError, type Report } from '../ui/status';
import { FILES, useDownloads, type RemoteFile } from './use-downloads';
import source from './use-downloads?raw';
import { useTaskState } from './use-task-state';

const ENDINGS: Record<string, string> = {
  fulfilled: 'done',
  canceled: 'canceled',
  rejected: 'failed',
};

export function Downloads() {
  const [tasks, setTasks] = useState<CPromise[]>([]);
  const { execute, pause, resume, cancel, pending, paused, progress, result, error } =
    useDownloads(setTasks);

  function report(): Report {
    if (paused) return ['paused', 'Paused'];
    if (pending) return ['pending', 'Downloading…'];
    if (error) return describeError(error);
    if (!result) return ['idle', 'Ready'];
    const reasons = result.flatMap((file) => (file.status === 'rejected' ? [file.reason] : []));
    const failure = reasons.find((reason) => !CPromise.isCanceledError(reason));
    if (failure) return describeError(failure);
    const count = `Got ${FILES.length - reasons.length} of ${FILES.length} files`;
    return [reasons.length ? 'canceled' : 'fulfilled', count];
  }

  // One button for all three, so that it keeps the focus.
  const main = paused
    ? ({ icon: 'play', label: 'Resume', onPress: resume } as const)
    : pending
      ? ({ icon: 'pause', label: 'Pause', onPress: pause } as const)
      : ({ icon: 'download', label: 'Download', onPress: execute } as const);

  return (
    <Card
      title="Downloads"
      feature="weight · pause"
      summary="Progress adds up by size. Hold or stop one file, or all."
      source={source}
    >
      <div className="transfer total">
        <span>All files</span>
        <span className="figure">{Math.floor(progress * 100)}%</span>
        <ProgressBar label="All files" value={progress} state={report()[0]} />
      </div>
      {FILES.map((file, index) => (
        <FileRow key={file.name} file={file} task={tasks[index]} isHeld={paused} />
      ))}
      <div className="actions">
        <Button kind="primary" {...main} />
        <Button icon="cancel" label="Cancel" isOff={!pending} onPress={cancel} />
        <Status report={report()} />
      </div>
    </Card>
  );
}

interface FileRowProps {
  file: RemoteFile;
  task: CPromise | undefined;
  /** Whether the whole group is paused. */
  isHeld: boolean;
}

function FileRow({ file: { name, megabytes }, task, isHeld }: FileRowProps) {
  const { state, progress } = useTaskState(task);
  const isPaused = state === 'paused';
  const isOver = !isPaused && state !== 'pending';
  return (
    <div className="file" role="group" aria-label={name}>
      <div className="transfer">
        <span>{name}</span>
        <span className="figure muted">
          {ENDINGS[state] ?? `${(progress * megabytes).toFixed(1)} of ${megabytes} MB`}
        </span>
        <ProgressBar label={name} value={progress} state={state} />
      </div>
      <Button
        kind="icon"
        icon={isPaused ? 'play' : 'pause'}
        label={`${isPaused ? 'Resume' : 'Pause'} ${name}`}
        isOff={isOver || isHeld}
        onPress={() => (isPaused ? task?.resume() : task?.pause())}
      />
      <Button
        kind="icon"
        icon="cancel"
        label={`Cancel ${name}`}
        isOff={isOver}
        onPress={() => task?.cancel()}
      />
    </div>
  );
}
