import { MultiBar, Presets } from 'cli-progress';

/** Lines of text above a progress bar, or without a terminal, the lines alone. */
export function openDisplay() {
  const { stdout } = process;
  if (!stdout.isTTY) {
    let shown = 0;
    return {
      log: console.log,
      update(value) {
        const tenths = Math.floor(value * 10);
        if (tenths > shown) console.log(`${(shown = tenths) * 10}%`);
      },
      close() {},
    };
  }
  const format = '{bar} {percentage}%  Ctrl-C stops it on every worker';
  const bars = new MultiBar({ stream: stdout, format, forceRedraw: true }, Presets.shades_classic);
  const bar = bars.create(1, 0);
  return {
    log(line) {
      bars.log(line + '\n');
      bars.update();
    },
    update: (value) => bar.update(value),
    close: () => bars.stop(),
  };
}
