import { join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { keyOf } from '../support/desk.ts';
import { ensureBuilt } from '../support/process.ts';
import { findProgram } from '../support/programs.ts';

const executablePath = findProgram('chromium');
let browser;

/** `it`, for a test that needs Chromium. */
export const inBrowser = it.skipIf(!executablePath);

/** Keeps one Chromium open for the tests of the calling file. */
export function useBrowser() {
  beforeAll(async () => {
    if (executablePath) [browser] = await Promise.all([chromium.launch({ executablePath }), ensureBuilt()]);
  });
  afterAll(() => browser?.close());
}

/**
 * The inbox in a browser of its own, signed in as `person`, or with the key of `name` unless that is null. A script
 * error, a breach of the page's policy, a dialog or a request to another origin fails the test.
 * `hasClock` lets a test move the page's time.
 */
export async function openInbox(
  { gateway, provider },
  { person, name = person ? null : 'alice', at = '', hasClock, ...options } = {},
) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 800 }, ...options });
  context.setDefaultTimeout(15_000);
  const faults = [];
  context.on('weberror', (error) => faults.push(error.error()));
  context.on('dialog', (dialog) => faults.push(dialog.message()));
  context.on('console', (line) => /Content Security|Trusted/i.test(line.text()) && faults.push(line.text()));
  context.on(
    'request',
    (request) =>
      [gateway.url, provider?.issuer].some((url) => request.url().startsWith(`${url}/`)) ||
      faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  const page = await context.newPage();
  if (hasClock) await page.clock.install();
  await page.goto(`${gateway.url}/inbox${at}`);
  if (name) await signIn(page, keyOf(name));
  if (person) {
    await press(page, 'Continue with single sign-on');
    const { signInAtProvider } = await import('../support/identity-provider.ts');
    await signInAtProvider(page, person);
  }
  return page;
}

/** The inbox at one suspension's link, once its first call shows. */
export async function openLink(desk, { id }, options) {
  const page = await openInbox(desk, { at: `#${id}`, ...options });
  await page.locator('.call').first().waitFor();
  return page;
}

export async function signIn(page, key) {
  await page.getByLabel('Key').fill(key);
  await press(page, 'Sign in');
}

export const press = (within, name) => within.getByRole('button', { name, exact: true }).click();

/** Waits for text to match: `await shown(page, '.call').toContain('Approved')`. */
export const shown = (page, selector) =>
  expect.poll(async () => (await page.locator(selector).allInnerTexts()).join(' | ').replace(/\s+/g, ' '));

export const NEXT = '[aria-label="What happened next"]';
export const BEFORE = '[aria-label="What led to this"]';

/** Types into a filter, and enters it. */
export async function enter(page, label, text) {
  const input = page.getByLabel(label, { exact: true });
  await input.fill(text);
  await input.press('Enter');
}

export async function violationsOn(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ preload: false })');
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

/** A folder for a picture of each view. */
const { INBOX_SCREENSHOTS } = process.env;

/** Once `selector` shows, the page must pass the accessibility rules, light and dark, and fit the screen. */
export async function checkLooks(page, view, selector) {
  await page.locator(selector).first().waitFor();
  const { width } = page.viewportSize();
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    expect.soft(await violationsOn(page), `${view}, ${width}, ${colorScheme}`).toEqual([]);
    if (INBOX_SCREENSHOTS)
      await page.screenshot({ path: join(INBOX_SCREENSHOTS, `${view}-${width}-${colorScheme}.png`) });
  }
  const tooWide = (elements) =>
    elements.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.className);
  expect
    .soft(
      await page.locator('html, nav, main, .detail, .rows, dialog').evaluateAll(tooWide),
      `${view}, ${width}`,
    )
    .toEqual([]);
}

/** `checkLooks` on a phone, and then at the size that the page had. */
export async function checkBothWidths(page, view, selector) {
  for (const size of [{ width: 340, height: 800 }, page.viewportSize()]) {
    await page.setViewportSize(size);
    await checkLooks(page, view, selector);
  }
}

export const follow = (page, name) => page.getByRole('link', { name, exact: true }).first().click();
