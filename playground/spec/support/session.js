import { expect } from 'chai';
import { after, afterEach, before, beforeEach } from 'mocha';
import { chromium } from 'playwright-core';
import { chromiumOptions } from '../../../spec/support/chromium.js';
import { buildPage } from '../../server/page.js';
import { Backend } from './backend.js';
import { openView } from './view.js';

let built;

/**
 * Gives each test of a suite a server and a page of its own. The test fails if the page logs an error
 * or a warning that it has not `allow`ed, or asks any other origin for anything.
 */
export function useSession() {
  const session = {};
  let browser, complaints, allowed;

  before(async () => {
    await (built ??= buildPage());
    browser = await chromium.launch(chromiumOptions());
  });
  after(() => browser?.close());

  beforeEach(async () => {
    const backend = await new Backend().start();
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    complaints = [];
    // The browser itself logs the flaky route's 503.
    allowed = [/status of 503 .*\/api\/forecast\?attempt=0$/];
    page.on('pageerror', (error) => complaints.push(error.stack));
    page.on('console', (message) => {
      if (!['error', 'warning'].includes(message.type())) return;
      complaints.push(`${message.text()} ${message.location().url}`);
    });
    page.on('request', (request) => {
      if (!request.url().startsWith(backend.url)) complaints.push(`loaded ${request.url()}`);
    });
    Object.assign(session, { backend, page, allow: (pattern) => allowed.push(pattern) });
    Object.assign(session, await openView(page, backend.url));
  });

  afterEach(async () => {
    await session.page.close();
    expect(await session.backend.app.close()).to.equal(true);
    expect(session.backend.errors).to.deep.equal([]);
    const unexpected = complaints.filter((text) => !allowed.some((pattern) => pattern.test(text)));
    expect(unexpected).to.deep.equal([]);
  });

  return session;
}
