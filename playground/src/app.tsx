import { Downloads } from './demos/downloads';
import { Retry } from './demos/retry';
import { Save } from './demos/save';
import { Search } from './demos/search';
import { ServerLog } from './inspector/server-log';
import { TaskTree } from './inspector/task-tree';
import { useFeed } from './use-feed';

export function App() {
  const { dropped, note, isOnline } = useFeed();
  return (
    <div className="page">
      <header className="masthead">
        <img src="/logo.svg" alt="" width="44" height="44" />
        <div>
          <h1>
            coscope <span>playground</span>
          </h1>
          <p>Start something, then change your mind. The cancel goes all the way to the server.</p>
        </div>
        <a href="/docs/README.md" target="_blank">
          Read the docs
        </a>
      </header>
      <main className="demos">
        <Search />
        <Downloads />
        <Retry />
        <Save stored={note} />
      </main>
      <aside className="inspector" aria-label="Behind the page">
        <TaskTree />
        <ServerLog dropped={dropped} isOnline={isOnline} />
      </aside>
    </div>
  );
}
