// An element's width or height in whole pixels, as it changes.

import { useLayoutEffect, useRef, useState } from "preact/hooks";

export function useSize<T extends HTMLElement>(side: "clientWidth" | "clientHeight") {
  const ref = useRef<T>(null);
  const [size, setSize] = useState(0);
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return;
    const measure = () => setSize(element[side]);
    // Drawing in the next frame keeps a change of height from feeding back into this one.
    const observer = new ResizeObserver(() => requestAnimationFrame(measure));
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, [side]);
  return [ref, size] as const;
}
