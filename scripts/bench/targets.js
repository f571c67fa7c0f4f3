// What a row's ratio should be. `margin` is above 1 where there is room to spare, whichever way is better.
export const atLeast = (bound) => ({
  text: `≥ ${bound}×`,
  holds: (ratio) => ratio >= bound,
  margin: (ratio) => ratio / bound,
});

export const atMost = (bound) => ({
  text: `≤ ${bound}×`,
  holds: (ratio) => ratio <= bound,
  margin: (ratio) => bound / ratio,
});

export const below = (bound) => ({ ...atMost(bound), text: `< ${bound}×`, holds: (ratio) => ratio < bound });
