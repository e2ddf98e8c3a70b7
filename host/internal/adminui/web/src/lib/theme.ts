import { createStore } from './store';

type Theme = 'light' | 'dark';

const storageKey = 'graft.theme';
const system = matchMedia('(prefers-color-scheme: dark)');

function current(): Theme {
  const chosen = localStorage.getItem(storageKey);
  if (chosen === 'light' || chosen === 'dark') return chosen;
  return system.matches ? 'dark' : 'light';
}

/** The colour scheme: the system's, until the user picks one. */
export const theme = createStore(current());

function apply(): void {
  theme.set(current());
  document.documentElement.style.colorScheme = theme.get();
}
system.addEventListener('change', apply);
apply();

/** Switches between light and dark, and remembers the choice. */
export function toggleTheme(): void {
  localStorage.setItem(storageKey, theme.get() === 'dark' ? 'light' : 'dark');
  apply();
}
