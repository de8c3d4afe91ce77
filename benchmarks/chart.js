import { writeFileSync } from 'node:fs';
import { View, parse } from 'vega';
import { compile } from 'vega-lite';

/** Draws each contender's cost as a multiple of native, a row per job, to an SVG file. */
export async function drawChart(results, subtitle, file) {
  const values = Object.entries(results).flatMap(([job, { native, ...others }]) =>
    Object.entries(others)
      .filter(([, figure]) => figure !== null)
      .map(([library, figure]) => ({ job, library, ratio: figure / native })),
  );
  const libraries = [...new Set(values.map(({ library }) => library))];
  const byLibrary = (range) => ({
    field: 'library',
    title: null,
    scale: { domain: libraries, range },
  });
  const { spec } = compile({
    title: { text: 'Cost as a multiple of native async (further left is better)', subtitle },
    width: 600,
    height: 280,
    background: 'white',
    padding: 12,
    layer: [
      { data: { values: [{}] }, mark: { type: 'rule' }, encoding: { x: { datum: 1 } } },
      {
        data: { values },
        mark: { type: 'point', filled: true, size: 130, opacity: 0.9 },
        encoding: {
          y: { field: 'job', sort: Object.keys(results), title: null, axis: { grid: true } },
          x: {
            field: 'ratio',
            type: 'quantitative',
            title: null,
            scale: { type: 'log', nice: false, padding: 16 },
            axis: { values: [0.1, 0.3, 1, 3, 10, 30, 100, 300], labelExpr: "datum.value + '×'" },
          },
          color: byLibrary(['#d6336c', '#4c78a8', '#72b7b2', '#b79a20', '#8a8a8a']),
          shape: byLibrary(['circle', 'square', 'triangle-up', 'diamond', 'cross']),
        },
      },
    ],
  });
  writeFileSync(file, await new View(parse(spec), { renderer: 'none' }).toSVG());
}
