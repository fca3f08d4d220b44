// This ties the controls to the stage and to the server. Whatever comes from a file is set as text.
import { ask, rectangleText } from './layer.js';
import { Stage } from './stage.js';

const element = id => document.getElementById(id);
const layerButtons = [...document.querySelectorAll('[data-layer]')];
const stage = new Stage(element('picture'));

// settings are as the server takes them. from is empty, auto, or a rectangle.
const settings = { page: 0, luma: 1, colour: 1, from: '', replace: false };
let layer = 'after';
// state is the server's word on them, once it is there.
let state = null;
let asking = new AbortController();
let fills = 0;
// The wipe is free to move once the result under it has come too.
let isWipeFree = false;

function say(text, isAlert) {
  element('message').textContent = text;
  element('message').classList.toggle('alert', isAlert);
}

function report(error) {
  if (error.name === 'AbortError') {
    return;
  }
  say(error instanceof TypeError ? 'tvdenoise view has ended. Start it again to go on.' : error.message, true);
  setBusy(false);
}

function setBusy(isBusy) {
  element('busy').textContent = isBusy ? 'Working…' : '';
  element('stage').setAttribute('aria-busy', isBusy);
}

// Fetches what can be seen of both layers, and then the result that the wipe still covers.
async function fill() {
  element('zoom-actual').textContent = `${Math.round(100 * stage.zoom)}%`;
  if (!state || !stage.visible) {
    return;
  }
  const own = ++fills;
  setBusy(true);
  isWipeFree = false;
  const { page, luma, colour, from } = settings;
  const untouched = { page, from, luma: 1, colour: 1, shrink: stage.shrink };
  const chosen = layer === 'noise' ? untouched : { ...untouched, luma, colour };
  const draw = () => stage.draw();
  const fillRight = area => stage.right.fill({ ...chosen, layer }, area, stage.focus, draw);
  await Promise.all([
    stage.left.fill({ ...untouched, layer: 'before' }, stage.visible, stage.focus, draw),
    fillRight(stage.uncovered ?? stage.visible),
  ]);
  if (own !== fills) {
    return;
  }
  setBusy(false);
  await fillRight(stage.visible);
  isWipeFree = own === fills;
}

// Follows a change of the settings. What was asked for under the old ones is given up.
async function update() {
  asking.abort();
  asking = new AbortController();
  stage.left.cancel();
  stage.right.cancel();
  state = null;
  fills++;
  setBusy(true);
  showSettings();
  const response = await ask(`state?${new URLSearchParams(settings)}`, { signal: asking.signal });
  state = await response.json();
  stage.setSize(state.width, state.height);
  showState();
  await fill();
}

function change(values) {
  Object.assign(settings, values);
  say('', false);
  update().catch(report);
}

function showSettings() {
  const isMarked = settings.from.includes(',');
  const pressed = {
    'from-estimate': settings.from === '' && !stage.isMarking,
    'from-plainest': settings.from === 'auto' && !stage.isMarking,
    'from-region': isMarked || stage.isMarking,
  };
  for (const [id, isPressed] of Object.entries(pressed)) {
    element(id).setAttribute('aria-pressed', isPressed);
  }
  for (const button of layerButtons) {
    button.setAttribute('aria-pressed', button.dataset.layer === layer);
  }
  element('right-label').textContent = layerButtons.find(button => button.dataset.layer === layer).textContent;
  element('luma-value').textContent = settings.luma.toFixed(2);
  element('colour-value').textContent = settings.colour.toFixed(2);
  element('page-value').textContent = settings.page + 1;
  element('hint').textContent = stage.isMarking
    ? 'Drag over a part that holds nothing but noise, such as sky or a wall. Or bring it to the middle and press M.'
    : '';
  const [x, y, width, height] = settings.from.split(',').map(Number);
  stage.mark = isMarked ? { x, y, width, height } : null;
}

function findings() {
  if (!state.level) {
    return settings.from
      ? 'The picture is exactly flat there, so nothing is changed.'
      : 'No noise was found, so nothing is changed. If you see noise, have it measured in the plainest parts, or mark one.';
  }
  const doubt = state.unsure ? ' It is hard to tell from texture: look at what is removed.' : '';
  return `${state.level} (${state.noise}).${doubt}`;
}

function showState() {
  element('found').textContent = findings();
  element('found').classList.toggle('alert', !state.level || state.unsure);
  element('command').textContent = state.command;
  element('colour-row').hidden = !state.hasColour;
  element('luma-name').textContent = state.hasColour ? 'Luma' : 'Strength';
}

function measureFrom(from) {
  stage.isMarking = false;
  change({ from });
}

async function save() {
  element('save').disabled = true;
  say('Saving…', false);
  try {
    const response = await ask(`save?${new URLSearchParams(settings)}`, { method: 'POST' });
    const { saved, messages } = await response.json();
    say(`${saved ? 'Saved.' : 'Not saved.'}\n${messages}`, !saved);
  } finally {
    element('save').disabled = false;
    element('save').focus();
  }
}

function listenToControls() {
  const on = (id, type, listener) => element(id).addEventListener(type, listener);
  on('luma', 'input', ({ target }) => {
    const luma = target.valueAsNumber;
    change(element('colour-row').hidden ? { luma, colour: luma } : { luma });
  });
  on('colour', 'input', ({ target }) => change({ colour: target.valueAsNumber }));
  on('page', 'input', ({ target }) => change({ page: target.valueAsNumber - 1 }));
  on('replace', 'change', ({ target }) => change({ replace: target.checked }));
  on('wipe', 'input', ({ target }) => stage.setWipe(target.valueAsNumber / 100));
  on('from-estimate', 'click', () => measureFrom(''));
  on('from-plainest', 'click', () => measureFrom('auto'));
  on('from-region', 'click', () => {
    stage.isMarking = !stage.isMarking;
    showSettings();
    element('picture').focus();
  });
  on('zoom-in', 'click', () => stage.zoomBy(1));
  on('zoom-out', 'click', () => stage.zoomBy(-1));
  on('zoom-actual', 'click', () => stage.zoomTo(1));
  on('zoom-fit', 'click', () => stage.fit());
  on('save', 'click', () => save().catch(report));
  on('copy', 'click', () => navigator.clipboard.writeText(element('command').textContent).then(() => say('Copied.', false), report));
  for (const button of layerButtons) {
    button.addEventListener('click', () => {
      layer = button.dataset.layer;
      showSettings();
      fill().catch(report);
    });
  }
}

function listenToStage() {
  // A drag sends many moves, and only the last one's pixels are wanted.
  const pause = 40;
  let timer;
  const fillSoon = () => {
    clearTimeout(timer);
    fills++;
    setBusy(true);
    timer = setTimeout(() => fill().catch(report), pause);
  };
  stage.addEventListener('move', fillSoon);
  stage.addEventListener('wipe', () => {
    element('wipe').value = 100 * stage.wipe;
    if (!isWipeFree) {
      fillSoon();
    }
  });
  stage.addEventListener('mark', ({ detail }) => {
    if (detail) {
      measureFrom(rectangleText(detail));
    } else {
      element('hint').textContent = 'That part is too small to measure: drag over a larger one.';
    }
  });
}

async function start() {
  const { name, pages, luma, colour, from, replace } = await (await ask('start')).json();
  document.title = `${name} – tvdenoise`;
  element('name').textContent = name;
  element('page').max = pages;
  element('page-row').hidden = pages === 1;
  element('replace').checked = replace;
  for (const [id, value] of Object.entries({ luma, colour })) {
    element(id).max = Math.max(element(id).max, value);
    element(id).value = value;
  }
  listenToControls();
  listenToStage();
  change({ luma, colour, from, replace });
}

start().catch(report);
