// Prints Markdown tables, row by row.

export const whole = (figure) => (figure === null ? '' : Math.round(figure).toLocaleString('en'));
export const times = (ratio) => `${ratio.toFixed(2)}×`;
export const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

export function printHead(first, ...others) {
  console.log();
  printRow([first, ...others]);
  printRow(['---', ...others.map(() => '--:')]);
}
