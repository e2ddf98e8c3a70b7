import { useRef } from 'preact/hooks';

/**
 * Shows HTML in a frame without an origin, so that its scripts can reach neither this window nor the admin's login.
 * Give it a new key for new HTML.
 */
export function SandboxFrame({ html }: { html: string }) {
  const sent = useRef(false);
  // Later loads are the written document's, or those of a place that it went to, which must not get the HTML.
  const onLoad = (event: Event): void => {
    if (!sent.current) (event.currentTarget as HTMLIFrameElement).contentWindow?.postMessage(html, '*');
    sent.current = true;
  };
  return (
    <iframe
      class="frame"
      title="Preview"
      sandbox="allow-scripts"
      src="/structr/admin/assets/preview.html"
      onLoad={onLoad}
    />
  );
}
