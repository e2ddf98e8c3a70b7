import { Fragment } from 'preact';
import { signOut, type Session } from '../api/session';
import { Badge } from '../components/Badge';
import { Button } from '../components/Button';
import { Icon } from '../components/Icon';
import { askFirst, perform } from '../lib/feedback';
import { href } from '../lib/router';
import { useStore } from '../lib/store';
import { theme, toggleTheme } from '../lib/theme';
import { dropDrafts, hasDrafts } from '../lib/useForm';
import { Logo } from './Logo';
import type { Section } from './sections';

interface Props {
  sections: Section[];
  active: Section;
  session: Session;
  onChangePassword: () => void;
}

function leave(): void {
  if (!hasDrafts()) return void perform(signOut);
  askFirst({
    title: 'Sign out?',
    consequence: 'Changes that you have not saved are dropped.',
    verb: 'Sign out',
    action: signOut,
    done: dropDrafts,
  });
}

/** The main navigation, and the admin's own controls below it. */
export function Navigation({ sections, active, session, onChangePassword }: Props) {
  const dark = useStore(theme) === 'dark';
  return (
    <div class="rail">
      <button type="button" class="button skip" onClick={() => document.querySelector('main')?.focus()}>
        Skip to content
      </button>
      <div class="rail-brand">
        <Logo />
        {session.tenant && <Badge>{session.tenant}</Badge>}
      </div>
      <nav aria-label="Main">
        {sections.map((section) => (
          <Fragment key={section.path}>
            {section.heading && <h2>{section.heading}</h2>}
            <a href={href([section.path])} title={section.label} aria-current={section === active ? 'page' : undefined}>
              <Icon name={section.icon} />
              <span>{section.label}</span>
            </a>
          </Fragment>
        ))}
      </nav>
      <footer class={session.defaultPassword ? 'insecure' : undefined}>
        <span class="clip grow">{session.user.name}</span>
        <Button compact icon="key" label="Change your password" onClick={onChangePassword} />
        <Button
          compact
          icon={dark ? 'sun' : 'moon'}
          label={dark ? 'Use the light theme' : 'Use the dark theme'}
          onClick={toggleTheme}
        />
        <Button compact icon="leave" label="Sign out" onClick={leave} />
      </footer>
    </div>
  );
}
