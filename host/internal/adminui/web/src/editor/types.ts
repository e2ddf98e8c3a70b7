/** What an editor holds. `script` is JavaScript, StructrScript or a `wasm:` binding. */
export type Language = 'script' | 'html' | 'json' | 'cypher' | 'text';

/** An error at a place in the text; lines and columns count from 1. */
export interface Mark {
  message: string;
  line: number;
  column?: number;
}

/** A built-in name of the script API. */
export interface Builtin {
  name: string;
  kind: string;
  signature?: string;
  summary?: string;
}

/** The names that completion offers. */
export interface Vocabulary {
  builtins: Builtin[];
  types: string[];
  /** The properties and methods of `this`. */
  properties: { name: string; type: string }[];
}

/** How an editor is set up. */
export interface EditorOptions {
  value: string;
  label: string;
  language: Language;
  placeholder?: string;
  /** A few lines inside a form: no gutter, and long lines wrap. */
  inline?: boolean;
  vocabulary: () => Promise<Vocabulary>;
  onChange: (value: string) => void;
}

/** A running editor. */
export interface Editor {
  setValue(value: string): void;
  setMark(mark: Mark | undefined): void;
  destroy(): void;
}
