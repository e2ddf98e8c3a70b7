// Finds elements the way a user does: by the words on them, within the dialog that is on top.
globalThis.driver = {
  scope: () => [...document.querySelectorAll('dialog[open]')].at(-1) ?? document.body,

  // control gives the button, link, row, option or checkbox with exactly this name.
  control(name) {
    const candidates = this.scope().querySelectorAll('button, a, [role=button], [role=option] span, label.check, .choices label, input[type=checkbox], td');
    const nameOf = (element) => element.ariaLabel ?? (element.innerText ?? element.textContent).trim().split('\n')[0];
    const usable = (element) => element.getClientRects().length > 0 && !element.disabled && element.ariaBusy !== 'true';
    return [...candidates].filter((element) => nameOf(element) === name && usable(element)).at(-1);
  },

  // field gives the last input, or editor content, with this label.
  field(label) {
    const scope = this.scope();
    const editors = [...scope.querySelectorAll('.editor')].flatMap((host) => host.shadowRoot?.querySelector('.cm-content') ?? []);
    const inputs = [...scope.querySelectorAll('input, select, textarea'), ...editors];
    return inputs.filter((input) => (input.ariaLabel ?? input.labels[0]?.textContent) === label).at(-1);
  },

  textOf(label) {
    const input = this.field(label);
    return input.value ?? [...input.querySelectorAll('.cm-line')].map((line) => line.textContent).join('\n');
  },

  // errorAt gives the error that is shown beside a field.
  errorAt(label) {
    const input = this.field(label);
    return (input.getRootNode().host ?? input).closest('.field').querySelector('.field-error')?.textContent;
  },

  // middle gives the point to click an element at, once nothing covers it.
  middle(element) {
    element.scrollIntoView({ block: 'nearest', inline: 'nearest' });
    const box = element.getBoundingClientRect();
    const point = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    return element.contains(document.elementFromPoint(point.x, point.y)) && point;
  },

  choose(label, text) {
    const select = this.field(label);
    const option = [...select.options].find((candidate) => candidate.text === text);
    select.value = option.value;
    return select.dispatchEvent(new Event('change', { bubbles: true }));
  },

  // flaws lists the controls that have no name, or that lie beside the window with no way to scroll to them.
  flaws() {
    const flaws = [];
    for (const element of this.scope().querySelectorAll('button, input, select, textarea')) {
      const name = element.ariaLabel || element.labels[0]?.textContent || element.textContent;
      if (!name) flaws.push(`no name: ${element.outerHTML}`);
      if (element.getBoundingClientRect().right > innerWidth && !element.closest('.table')) flaws.push(`out of view: ${name}`);
    }
    if (document.documentElement.scrollWidth > innerWidth) flaws.push('the window scrolls sideways');
    return flaws;
  },

  idle: () => !document.querySelector('.loading, [aria-busy=true]') && [...document.querySelectorAll('.editor')].every((host) => host.shadowRoot),
};
