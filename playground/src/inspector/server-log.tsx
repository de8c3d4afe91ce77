import type { DroppedRequest } from '../use-feed';
import { Status } from '../ui/status';
import { Panel } from './panel';

export function ServerLog({ dropped, isOnline }: { dropped: DroppedRequest[]; isOnline: boolean }) {
  return (
    <Panel
      title="Dropped on the server"
      badge={<Status report={isOnline ? ['fulfilled', 'Connected'] : ['paused', 'Connecting…']} />}
      hint="Cancel anything. The server lists each request that it stopped working on."
      items={dropped.map((request) => (
        <Entry key={request.id} request={request} />
      ))}
    />
  );
}

function Entry({ request: { method, path, query, after, reason } }: { request: DroppedRequest }) {
  // Not encoded, so that what was typed can be read.
  const pairs = Object.entries(query).map(([name, value]) => `${name}=${value}`);
  return (
    <li className="drop" data-state="canceled">
      <span className="outcome">{method}</span>{' '}
      <span className="name">{pairs.length ? `${path}?${pairs.join('&')}` : path}</span>{' '}
      <span className="muted">
        {reason} after {after} ms
      </span>
    </li>
  );
}
