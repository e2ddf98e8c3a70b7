import type { Completion, CompletionSource } from '@codemirror/autocomplete';
import type { Builtin, Vocabulary } from './types';

function offer({ name, kind, signature, summary }: Builtin): Completion {
  const detail = signature?.startsWith(name) ? signature.slice(name.length) : signature;
  return { label: name, detail, info: summary?.replaceAll('`', ''), boost: kind === 'keyword' ? 1 : 0 };
}

function membersOf(owner: string, { builtins, types, properties }: Vocabulary): Completion[] {
  if (owner.endsWith('this')) return properties.map(({ name, type }) => ({ label: name, detail: type }));
  if (owner.endsWith('predicate')) return builtins.filter(({ kind }) => kind === 'predicate').map(offer);
  return [
    ...builtins.filter(({ kind, name }) => kind !== 'predicate' && name !== 'predicate').map(offer),
    { label: 'predicate', detail: 'conditions for find' },
    ...types.map((label) => ({ label, detail: 'type', boost: -1 })),
  ];
}

/** Completes the members of `$`, `$.predicate` and `this`, and type names in calls such as `$.find('`. */
export function completeScript(vocabulary: () => Promise<Vocabulary>): CompletionSource {
  return async (context) => {
    const member = context.matchBefore(/(?:\$|\bStructr|\bthis|\$\.predicate)\.\w*$/);
    const typeName = context.matchBefore(
      /\b(?:find|findPrivileged|search|create|getOrCreate|createOrUpdate)\(\s*['"]\w*$/,
    );
    if (!member && !typeName) return null;
    const known = await vocabulary().catch(() => null);
    if (!known) return null;
    const options = member
      ? membersOf(member.text.slice(0, member.text.lastIndexOf('.')), known)
      : known.types.map((label) => ({ label }));
    return { from: context.matchBefore(/\w*/)?.from ?? context.pos, options, validFor: /^\w*$/ };
  };
}
