// Two ways to show a task. Each has `log(line)`, `show(task)` and `close()`.
import { emitKeypressEvents } from 'node:readline';
import { MultiBar, Presets } from 'cli-progress';

const { stdin, stdout, env } = process;

export const openDisplay = () =>
  stdin.isTTY && stdout.isTTY && env.TERM !== 'dumb' ? terminal() : plainLines();

function terminal() {
  const bars = new MultiBar(
    {
      stream: stdout,
      format: '{bar} {percentage}%  {keys}',
      barsize: 24,
      hideCursor: true,
      forceRedraw: true,
    },
    Presets.shades_classic,
  );
  const running = { keys: 'p pause · t task tree · Ctrl-C cancel' };
  const paused = { keys: 'PAUSED · p resume · t task tree · Ctrl-C cancel' };
  const bar = bars.create(1, 0, running);

  function log(line) {
    bars.log(line + '\n');
    bars.update();
  }

  return {
    log,
    show(task) {
      task.progress((value) => bar.update(value));
      task.onPause(() => bar.update(paused)).onResume(() => bar.update(running));
      stdin.on('error', () => process.emit('SIGHUP')); // the terminal has gone
      emitKeypressEvents(stdin);
      stdin.setRawMode(true).on('keypress', (_text, { name, ctrl }) => {
        // A terminal in raw mode leaves it to the program to make a signal of Ctrl-C.
        if (ctrl && name === 'c') process.emit('SIGINT');
        else if (name === 't') log(task.toString(true));
        else if (name === 'p' && task.isPaused) task.resume();
        else if (name === 'p') task.pause();
      });
    },
    close() {
      stdin.setRawMode(false).pause();
      bar.update({ keys: '' });
      bars.stop();
    },
  };
}

function plainLines() {
  let tenths = 0;
  return {
    log: console.log,
    show(task) {
      task.progress((value) => {
        if (Math.floor(value * 10) === tenths) return;
        tenths = Math.floor(value * 10);
        console.log(`total   ${Math.floor(value * 100)}%`);
      });
    },
    close() {},
  };
}
