import { Compartment, EditorState, Prec } from '@codemirror/state';

/**
 * An editor extension by which a first line such as `%%zimpl` overrides the kernel's language.
 * `supports` maps the names of cell magics to their LanguageSupport.
 */
export function cellLanguage(source, supports) {
  const override = new Compartment();
  const none = [];
  const supportFor = text => supports.get(/^\s*%%(\w+)/.exec(text)?.[1]) ?? none;
  return [
    Prec.highest(override.of(supportFor(source))),
    EditorState.transactionExtender.of(({ startState, newDoc }) => {
      const support = supportFor(newDoc.sliceString(0, 200));
      return support === override.get(startState)
        ? null
        : { effects: override.reconfigure(support) };
    })
  ];
}
