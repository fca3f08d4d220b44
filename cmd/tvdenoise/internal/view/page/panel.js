// This writes the settings and the server's word on them into the page. Whatever comes from a file is set as text.

export const element = id => document.getElementById(id);
export const layerButtons = [...document.querySelectorAll('[data-layer]')];
export const SLIDERS = ['luma', 'colour', 'grain'];
export const MENUS = ['jpeg', 'stripes', 'impulses', 'stack', 'shell'];

const rounded = (value, digits) => Number(value.toPrecision(digits));

// A notice lies over the picture, where the user is looking.
export function notify(text) {
  element('notice').textContent = text;
}

// Builds the controls that depend on the file. It returns the slider of each axis.
export function build({ name, isJPEG, axes }) {
  document.title = `${name} – tvdenoise`;
  element('name').textContent = name;
  element('jpeg-row').hidden = !isJPEG;
  element('stack-row').hidden = axes.length === 0;
  for (const menu of document.querySelectorAll('.switch')) {
    menu.append(new Option('Automatic', 'auto'), new Option('On', 'on'), new Option('Off', 'off'));
  }
  return axes.map((axis, i) => {
    const row = Object.assign(document.createElement('label'), { className: 'slider' });
    const slider = Object.assign(document.createElement('input'), { id: `axis-${i}`, type: 'range', min: 1, max: axis.length });
    row.append(axis.name, slider, document.createElement('output'));
    element('axes').append(row);
    return slider;
  });
}

export function showSettings(settings, view, axisSliders, isMarking) {
  const pressed = {
    'from-estimate': settings.from === '' && !isMarking,
    'from-plainest': settings.from === 'auto' && !isMarking,
    'from-region': settings.from.includes(',') || isMarking,
  };
  for (const [id, isPressed] of Object.entries(pressed)) {
    element(id).setAttribute('aria-pressed', isPressed);
  }
  for (const button of layerButtons) {
    button.setAttribute('aria-pressed', button.dataset.layer === view.layer);
  }
  for (const id of SLIDERS) {
    element(id).max = Math.max(element(id).max, settings[id]);
    element(id).value = settings[id];
    element(`${id}-value`).textContent = settings[id].toFixed(2);
  }
  for (const id of MENUS) {
    element(id).value = settings[id];
  }
  element('replace').checked = settings.replace;
  let rest = settings.page;
  for (const slider of axisSliders.toReversed()) {
    slider.value = 1 + rest % slider.max;
    slider.nextSibling.textContent = `${slider.value} of ${slider.max}`;
    rest = Math.floor(rest / slider.max);
  }
}

// condition is empty if the layers are those of the settings.
export function showLabels(view, condition) {
  const name = layerButtons.find(button => button.dataset.layer === view.layer).textContent;
  element('right-label').textContent = condition ? `${name} (${condition})` : name;
  element('right-label').classList.toggle('alert', condition !== '');
}

function findings(settings, state, hasPages) {
  const isMarked = settings.from.includes(',');
  if (!state.level && settings.from) {
    return 'The picture is exactly flat there, so no noise is removed.';
  }
  if (!state.level) {
    return `No ${state.stages.length ? 'other ' : ''}noise was found. If you see some, choose "Plainest parts", or mark one.`;
  }
  const where = isMarked && hasPages && settings.marked ? `, as marked on page ${settings.marked}` : '';
  const doubt = state.unsure && !isMarked ? ' It is hard to tell from texture: look at "Removed".' : '';
  return `${state.level} (${state.noise})${where}.${doubt}`;
}

export function showState(settings, state, hasPages) {
  element('found').textContent = [...state.stages, findings(settings, state, hasPages)].join(' ');
  element('found').classList.toggle('alert', !state.level || state.unsure);
  element('command').textContent = state.command;
  element('colour-row').hidden = !state.hasColour;
  element('luma-name').textContent = state.hasColour ? 'Luma' : 'Strength';
}

export function showTone({ black, white, curve }) {
  element('black').value = rounded(black, 7);
  element('white').value = rounded(white, 7);
  element('curve').value = curve;
  element('curve-value').textContent = curve.toFixed(1);
}

export function showKey(layer, state) {
  const reach = rounded(state.reach, 3);
  const key = {
    removed: { colours: ['#000', '#fff'], low: `−${reach}`, high: `+${reach}`, words: 'Before less after. Plain gray is unchanged.' },
    noise: {
      colours: state.mapColours,
      low: '0',
      high: rounded(state.mapTop, 3),
      words: state.level ? 'σ of the noise. One colour means that it is even.' : 'There is no noise to map.',
    },
  }[layer];
  element('key').hidden = !key;
  if (key) {
    element('key-bar').style.background = `linear-gradient(to right, ${key.colours.join()})`;
    element('key-low').textContent = key.low;
    element('key-high').textContent = key.high;
    element('key-words').textContent = key.words;
  }
}

// command is that of the present settings, which may no longer be that of the save.
export function showSave(save, command) {
  const isOther = save.command !== command;
  const heading = {
    '': '',
    saving: 'Saving…',
    saved: isOther ? 'Saved earlier, with other settings than those above:' : 'Saved.',
    failed: isOther ? '' : 'Not saved.',
  }[save.stage];
  const text = heading && [heading, isOther && save.command, save.messages].filter(Boolean).join('\n');
  if (element('message').textContent !== text) {
    element('message').textContent = text;
  }
  element('message').classList.toggle('alert', save.stage === 'failed');
  element('progress').hidden = save.stage !== 'saving';
  element('progress').value = save.progress;
}
