// The browser side of graft's pages: it runs action mappings and reloads partials.
// A page includes it with <script type="module" src="/structr/js/frontend/frontend.js"></script>.
/* eslint no-undef: off -- the type checker knows the browser's globals */

/**
 * What an action came to.
 * @typedef {object} Outcome
 * @property {boolean} ok
 * @property {number} status 0 if the server was not reached
 * @property {{result?: unknown, message?: string, errors?: {property?: string, token?: string}[]}} body
 * @property {Record<string, unknown>} [query] query parameters for the partials that are reloaded
 */

const typingPause = 150;
const messageLife = 5000;

/** @type {WeakSet<Element>} */
const bound = new WeakSet();
/** @type {WeakSet<Element>} */
const loaded = new WeakSet();
/** @type {WeakMap<Element, AbortController>} */
const reloads = new WeakMap();
/** @type {WeakMap<Element, Element>} */
const messages = new WeakMap();

/**
 * Finds the match closest to an element, so that a trigger in a repeater gets its own row's input.
 * @param {Element} element
 * @param {string} selector
 * @returns {Element | null}
 */
function nearest(element, selector) {
  for (let scope = /** @type {Element | null} */ (element); scope; scope = scope.parentElement) {
    const found = scope.matches(selector) ? scope : scope.querySelector(selector);
    if (found) return found;
  }
  return null;
}

/**
 * @param {Element | null} input
 * @returns {unknown}
 */
function valueOf(input) {
  if (input instanceof HTMLSelectElement && input.multiple) {
    return Array.from(input.selectedOptions, (option) => option.value);
  }
  if (input instanceof HTMLInputElement) {
    switch (input.type) {
      case 'checkbox':
        return input.checked;
      case 'radio': {
        const group = (input.form ?? document).querySelector(`[name="${CSS.escape(input.name)}"]:checked`);
        return group instanceof HTMLInputElement ? group.value : null;
      }
      case 'number':
        return input.value || null;
      case 'date':
      case 'datetime-local':
        return input.value ? new Date(input.value).toISOString() : null;
    }
  }
  return input && 'value' in input ? input.value : (input?.textContent ?? null);
}

/**
 * Gives the input of each parameter that has one. The server lists those parameters, so that a
 * computed value that merely looks like css(...) stays text.
 * @param {HTMLElement} trigger
 * @returns {[string, Element | null][]}
 */
function inputsOf(trigger) {
  return (trigger.dataset.structrInputs?.split(' ') ?? []).map((name) => {
    const [, htmlId, nodeId] = /^css\(#(.*)\)$|^id\((.*)\)$/s.exec(trigger.dataset[name] ?? '') ?? [];
    return [name, nearest(trigger, htmlId ? `#${CSS.escape(htmlId)}` : `[data-structr-id="${nodeId}"]`)];
  });
}

/**
 * @param {HTMLElement} trigger
 * @returns {Record<string, unknown>}
 */
function payloadOf(trigger) {
  /** @type {Record<string, unknown>} */
  const payload = { ...trigger.dataset };
  for (const [name, input] of inputsOf(trigger)) payload[name] = valueOf(input);
  const ownName = trigger.getAttribute('name');
  if (ownName && 'value' in trigger) payload[ownName] = valueOf(trigger);
  return payload;
}

/**
 * @param {HTMLElement} trigger
 * @returns {Promise<Outcome | null>} null if the browser is leaving for the second step of a sign-in
 */
async function perform(trigger) {
  const payload = payloadOf(trigger);
  if (trigger.dataset.structrAction === 'none') {
    const own = Object.entries(payload).filter(([name]) => !/^(structr|request|currentObject|repeaterData)[A-Z]/.test(name));
    const query = Object.fromEntries(own);
    return { ok: true, status: 200, body: { result: query }, query };
  }
  try {
    const response = await fetch(`/structr/rest/DOMElement/${trigger.dataset.structrId}/event`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify(payload),
    });
    const secondStep = response.headers.get('twoFactorLoginPage');
    if (response.status === 202 && secondStep) {
      const url = new URL(secondStep, location.href);
      for (const name of ['token', 'qrdata']) url.searchParams.set(name, response.headers.get(name) ?? '');
      navigate(url.href);
      return null;
    }
    return { ok: response.ok, status: response.status, body: await response.json().catch(() => ({})) };
  } catch {
    return { ok: false, status: 0, body: { message: 'The server could not be reached' } };
  }
}

/**
 * @param {HTMLElement} trigger
 * @param {Outcome} outcome
 */
function notify(trigger, { ok, status, body }) {
  const errors = body.errors ?? [];
  for (const [name, input] of inputsOf(trigger)) {
    if (input) input.ariaInvalid = errors.some((error) => error.property === name) ? 'true' : null;
  }
  const causes = errors.map((error) => `${error.property ?? ''} ${error.token?.replaceAll('_', ' ') ?? ''}`.trim());
  const text = ok ? 'Done' : causes.join(', ') || body.message || `Failed with status ${status}`;
  messages.get(trigger)?.remove();
  const kind = ok ? trigger.dataset.structrSuccessNotifications : trigger.dataset.structrFailureNotifications;
  if (kind === 'system-alert') {
    alert(text);
  } else if (kind === 'inline-text-message') {
    const message = document.createElement('span');
    message.className = `structr-message structr-${ok ? 'success' : 'failure'}`;
    message.role = ok ? 'status' : 'alert';
    message.textContent = text;
    trigger.after(message);
    messages.set(trigger, message);
    if (ok) setTimeout(() => message.remove(), messageLife);
  }
}

/** @param {string} target */
function navigate(target) {
  const url = new URL(target, location.href);
  if (url.protocol === 'http:' || url.protocol === 'https:') location.assign(url);
}

/**
 * Fills in {result.id} and the like.
 * @param {string} url
 * @param {unknown} body
 * @returns {string}
 */
function fillIn(url, body) {
  return url.replace(/\{([\w.]+)\}/g, (_, /** @type {string} */ path) => {
    const value = path.split('.').reduce((object, key) => Object(object)[key], body);
    return encodeURIComponent(String(value ?? ''));
  });
}

/**
 * @param {HTMLElement} trigger
 * @param {Outcome} outcome
 */
async function follow(trigger, outcome) {
  const target = outcome.ok ? trigger.dataset.structrSuccessTarget : trigger.dataset.structrFailureTarget;
  if (target === 'url:') {
    location.reload();
  } else if (target?.startsWith('url:')) {
    navigate(fillIn(target.slice('url:'.length), outcome.body));
  } else if (target?.startsWith('event:')) {
    trigger.dispatchEvent(new CustomEvent(target.slice('event:'.length), { bubbles: true, detail: outcome.body }));
  } else if (target) {
    await Promise.all(Array.from(document.querySelectorAll(target), (element) => reload(element, outcome.query)));
  }
}

/** @param {HTMLElement} trigger */
async function run(trigger) {
  const { structrDialogType, structrDialogTitle, structrDialogText } = trigger.dataset;
  const question = [structrDialogTitle, structrDialogText].filter(Boolean).join('\n\n');
  if (structrDialogType === 'okcancel' && !confirm(question)) return;
  trigger.ariaBusy = 'true';
  try {
    const outcome = await perform(trigger);
    if (!outcome) return;
    notify(trigger, outcome);
    await follow(trigger, outcome);
  } finally {
    trigger.ariaBusy = null;
  }
}

/**
 * @param {HTMLElement} trigger
 * @param {string} type
 */
function listen(trigger, type) {
  if (type === 'load') {
    if (!loaded.has(trigger)) void run(trigger);
    return;
  }
  let pause = 0;
  trigger.addEventListener(type, (event) => {
    if (type === 'click' || type === 'submit') {
      const toggles = trigger instanceof HTMLInputElement && ['checkbox', 'radio'].includes(trigger.type);
      if (!toggles) event.preventDefault();
      const form = trigger instanceof HTMLButtonElement && trigger.type === 'submit' ? trigger.form : null;
      // A double click must not create two objects.
      if ((trigger.ariaBusy && !toggles) || form?.reportValidity() === false) return;
    }
    clearTimeout(pause);
    if (type === 'input' || type === 'keyup') pause = setTimeout(() => run(trigger), typingPause);
    else void run(trigger);
  });
}

/**
 * @param {HTMLElement | SVGElement} element
 * @param {Record<string, unknown>} overrides
 * @returns {string}
 */
function partialURL(element, overrides) {
  const { structrId, currentObjectId, structrRenderState } = element.dataset;
  const query = new URLSearchParams();
  for (const { name, value } of element.attributes) {
    if (!name.startsWith('data-request-')) continue;
    query.set(name.slice('data-request-'.length).replace(/-([a-z])/g, (_, letter) => letter.toUpperCase()), value);
  }
  // An attribute holds one value and a name that HTML allows. This one has the whole query if that loses any.
  const whole = new URLSearchParams(element.dataset.structrQuery ?? query);
  for (const [name, value] of Object.entries(overrides)) {
    whole.delete(name);
    for (const item of [value ?? []].flat()) whole.append(name, String(item));
  }
  if (structrRenderState) whole.set('structr-encoded-render-state', structrRenderState);
  return `/structr/html/${structrId}${currentObjectId ? `/${currentObjectId}` : ''}?${whole}`;
}

/**
 * Replaces a reload target with its partial. Of overlapping reloads of one element, the last wins.
 * @param {Element} element
 * @param {Record<string, unknown>} [query] query parameters to set or replace
 * @returns {Promise<void>}
 */
export async function reload(element, query = {}) {
  if (!(element instanceof HTMLElement || element instanceof SVGElement) || !element.dataset.structrId) {
    console.error('Only a reload target can be reloaded:', element);
    return;
  }
  reloads.get(element)?.abort();
  const controller = new AbortController();
  reloads.set(element, controller);
  element.ariaBusy = 'true';
  try {
    // A partial has its page's max-age, but is fetched because something has changed.
    const response = await fetch(partialURL(element, query), { signal: controller.signal, cache: 'no-cache' });
    if (response.redirected) {
      navigate(response.url);
      return;
    }
    if (!response.ok) throw new Error(`status ${response.status}`);
    const markup = await response.text();
    // Once the node is gone, a route or a file may answer at its URL.
    if (markup && !markup.includes(`data-structr-id="${element.dataset.structrId}"`)) throw new Error('its node is gone');
    replace(element, markup);
  } catch (error) {
    if (controller.signal.aborted) return;
    element.ariaBusy = null;
    console.error('A partial could not be reloaded:', error);
  }
}

/**
 * @param {Element} element
 * @param {string} markup
 */
function replace(element, markup) {
  if (!element.isConnected) return;
  const focused = element.contains(document.activeElement) ? document.activeElement?.id : '';
  const { parentElement: parent, previousElementSibling: before, nextElementSibling: after } = element;
  if (!parent || element === document.body) {
    location.reload();
    return;
  }
  // eslint-disable-next-line no-restricted-syntax -- the server has rendered and escaped it
  element.outerHTML = markup;
  for (let added = before ? before.nextElementSibling : parent.firstElementChild; added && added !== after; ) {
    loaded.add(added);
    bind(added);
    added.dispatchEvent(new CustomEvent('structr-reload', { bubbles: true }));
    added = added.nextElementSibling;
  }
  if (focused) document.getElementById(focused)?.focus();
}

/** @param {HTMLElement} element */
function schedule(element) {
  const mode = element.dataset.structrRenderingMode;
  const delay = Number(element.dataset.structrDelayOrInterval) || (mode === 'periodic' ? 10000 : 1000);
  const fetchIfShown = () => (element.isConnected ? reload(element) : undefined);
  if (mode === 'periodic') {
    // The replacement starts its own timer. This one goes on only after a failure.
    const repeat = async () => {
      await fetchIfShown();
      if (element.isConnected) setTimeout(repeat, delay);
    };
    setTimeout(repeat, loaded.has(element) ? delay : 0);
  } else if (loaded.has(element)) {
    return;
  } else if (mode === 'delayed') {
    setTimeout(fetchIfShown, delay);
  } else if (mode === 'visible') {
    new IntersectionObserver((entries, observer) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      void fetchIfShown();
    }).observe(element);
  } else {
    void fetchIfShown();
  }
}

/**
 * Sets up the triggers and lazy elements in and below an element, each of them once.
 * @param {Element} root
 */
export function bind(root) {
  for (const element of [root, ...root.querySelectorAll('[data-structr-events], [data-structr-rendering-mode]')]) {
    if (bound.has(element) || !element.hasAttribute('data-structr-id')) continue;
    bound.add(element);
    const target = /** @type {HTMLElement} */ (element);
    for (const type of target.dataset.structrEvents?.split(',') ?? []) listen(target, type.trim());
    if (target.dataset.structrRenderingMode) schedule(target);
  }
}

bind(document.documentElement);
