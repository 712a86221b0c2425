import { LanguageSupport, StreamLanguage } from '@codemirror/language';

import keywords from './keywords.json';

const STYLES = new Map([
  ...[...keywords.declaring, ...keywords.others].map(word => [word, 'keyword']),
  ...keywords.functions.map(word => [word, 'variableName.standard'])
]);
const DECLARING = new Set(keywords.declaring);

// A line that starts with `!=` continues a comparison.
const MAGIC = /^\s*(%|!(?!=)).*/;

const PATTERNS = [
  [/^("[^"]*"?|'[^']*'?)/, 'string'],
  [/^(\.\.|:=)/, 'operator'],
  [/^(\d*\.)?\d+([eE][-+]?\d+)?/, 'number'],
  [/^[-+*/^\\<>=!|]/, 'operator']
];

function token(stream, state) {
  if (stream.sol() && stream.match(MAGIC)) {
    return 'labelName'; // the colour of `meta` is hard to read in the dark theme
  }
  if (stream.eatSpace()) {
    return null;
  }
  if (stream.match(/^#.*/)) {
    return 'comment';
  }
  if (stream.match(/^(:|do\b)\s*(#|$)/, false)) {
    state.depth++;
  } else if (stream.peek() === ';') {
    state.depth = 0;
  }
  state.isEnded = stream.peek() === ';';
  const declared = state.expectsName;
  const word = stream.match(/^[\p{L}_][\p{L}\d_]*/u)?.[0];
  state.expectsName = DECLARING.has(word);
  if (word) {
    return STYLES.get(word) ?? (declared ? 'variableName.definition' : 'variableName');
  }
  const style = PATTERNS.find(([pattern]) => stream.match(pattern))?.[1];
  if (!style) {
    stream.next();
  }
  return style ?? null;
}

export const zimpl = new LanguageSupport(
  StreamLanguage.define({
    name: 'zimpl',
    startState: () => ({ expectsName: false, depth: 0, isEnded: true }),
    token,
    // One step for each line of the statement that ends in a colon; else as the line above.
    indent: (state, _, { unit }) => (state.depth || state.isEnded ? state.depth * unit : null),
    languageData: { commentTokens: { line: '#' } }
  })
);
