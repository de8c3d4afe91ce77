import { eventually } from './eventually.js';

/** A card or panel, found as assistive technology finds it. */
function region(page, name) {
  const root = page.getByRole('region', { name, exact: true });
  const find = (role, name) => root.getByRole(role, { name, exact: true });
  return {
    root,
    find,
    press: (name) => find('button', name).click(),
    says: (text) => eventually(() => root.getByRole('status').textContent(), text),
    items: () => root.getByRole('listitem').allTextContents(),
    percent: async (name) => Number(await find('progressbar', name).getAttribute('aria-valuenow')),
  };
}

/**
 * Opens the playground. Its clock stands still until `page.clock.runFor` moves it, so no debounce,
 * timeout or backoff depends on how fast the machine is.
 */
export async function openView(page, url) {
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
  await page.goto(url);
  const view = {
    search: region(page, 'Search'),
    downloads: region(page, 'Downloads'),
    retry: region(page, 'Flaky request'),
    save: region(page, 'Atomic save'),
    tree: region(page, 'Live task tree'),
    log: region(page, 'Dropped on the server'),

    /** Types a query, and lets the debounce pass. */
    async searchFor(query) {
      await view.search.find('searchbox', 'Country').fill(query);
      await page.clock.runFor(250);
    },
  };
  await view.log.says('Connected');
  return view;
}
