"use strict";
// Draws each buoy from the side. The numbers come from animation.py.
document.querySelectorAll(".animation").forEach((figure) => {
  const find = (selector) => figure.querySelector(selector);
  const data = JSON.parse(find("script").textContent);
  const unpack = (packed) => Float64Array.from(packed.counts, (count) => count * packed.step);
  const [points, heave, wave] = [data.points, data.heave, data.wave].map(unpack);
  const shapes = data.shapes.map(unpack), weights = data.weights.map(unpack);
  const canvas = find("canvas"), pen = canvas.getContext("2d");
  const button = find("button"), slider = find(".time"), magnifier = find(".magnifier");
  const count = points.length / 3, last = heave.length - 1, places = wave.length / heave.length;
  const [low, high, halfWidth] = data.view;
  const mean = (face, value) => face.reduce((sum, point) => sum + value(point), 0) / face.length;

  function colour(corners, light) {
    const levels = corners.map((point) => data.stress ? data.stress.levels[point] : -1);
    const known = Math.min(...levels) >= 0;
    const hex = known ? data.stress.colours[Math.round(mean(levels, Number))] : "#cbd5e1";
    return `rgb(${[1, 3, 5].map((at) => Math.round(light * parseInt(hex.substr(at, 2), 16)))})`;
  }

  // The eye is at negative y. Panels are shaded once, and painted from far to near.
  const panels = data.faces.flatMap((face) => {
    const [u, v] = [0, 1].map((corner) =>
      [0, 1, 2].map((axis) => points[3 * face[corner + 2] + axis] - points[3 * face[corner] + axis]));
    const normal = [1, 2, 0].map((a) => u[a] * v[(a + 1) % 3] - u[(a + 1) % 3] * v[a]);
    const size = Math.hypot(...normal);
    if (!size || normal[1] > 0.5 * size) return [];
    const facing = (-0.35 * normal[0] - 0.8 * normal[1] + 0.48 * normal[2]) / size;
    const depth = mean(face, (point) => points[3 * point + 1]);
    return [{ face, depth, fill: colour(face, 0.78 + 0.22 * facing) }];
  }).sort((a, b) => b.depth - a.depth);

  let frame = 0, playing = false, visible = true, before = null, request = 0;
  magnifier.max = Math.log10(Math.max(10, 4 * data.magnify));
  magnifier.value = Math.log10(data.magnify);

  function draw() {
    const width = canvas.clientWidth, height = canvas.clientHeight;
    if (!width) return;
    const ratio = window.devicePixelRatio || 1;
    canvas.width = Math.round(width * ratio);
    canvas.height = Math.round(height * ratio);
    pen.scale(ratio, ratio);
    pen.lineJoin = pen.lineCap = "round";
    const fit = Math.min(height / (high - low), width / (1.45 * halfWidth));
    const scale = Math.max(width / (2 * halfWidth), fit);
    const across = (x) => width / 2 + scale * x;
    const down = (z) => height / 2 - scale * (z - (low + high) / 2);
    const first = Math.floor(frame), second = Math.min(first + 1, last), share = frame - first;
    const now = (values, stride = 1, offset = 0) =>
      (1 - share) * values[first * stride + offset] + share * values[second * stride + offset];
    const factor = Number((10 ** magnifier.value).toPrecision(2));
    const amounts = weights.map((values) => factor * now(values)), rise = now(heave);
    const rest = [], moved = [];
    for (let point = 0; point < count; point++) {
      let x = points[3 * point], z = points[3 * point + 2] + rise;
      rest.push([across(x), down(z)]);
      shapes.forEach((shape, index) => {
        x += amounts[index] * shape[2 * point];
        z += amounts[index] * shape[2 * point + 1];
      });
      moved.push([across(x), down(z)]);
    }
    const trace = (corners) => {
      pen.beginPath();
      corners.forEach(([x, y]) => pen.lineTo(x, y));
    };
    const stroke = (style, thickness) => {
      pen.strokeStyle = style;
      pen.lineWidth = thickness;
      pen.stroke();
    };
    const surface = Array.from({ length: places }, (_, place) =>
      [across(halfWidth * (2 * place / (places - 1) - 1)), down(now(wave, places, place))]);
    const water = (style) => {
      trace([...surface, [width, height], [0, height]]);
      pen.fillStyle = style;
      pen.fill();
    };

    pen.fillStyle = "#f8fafc";
    pen.fillRect(0, 0, width, height);
    water("#cdeafb");
    trace([[0, down(0)], [width, down(0)]]);
    stroke("#94a3b8", 0.5);
    for (const { face, fill } of panels) {
      trace(face.map((point) => moved[point]));
      pen.closePath();
      pen.fillStyle = fill;
      pen.fill();
      stroke(fill, 0.8); // closes the seams between panels
    }
    water("#0ea5e91c");
    trace(surface);
    stroke("#0284c7", 1.5);
    for (const outline of [true, false]) {
      for (let point = data.section; point < count; point += 2) {
        trace([moved[point], moved[point + 1]]);
        stroke(outline ? "#1e293b" : colour([point, point + 1], 1), outline ? 5 : 3);
      }
    }
    if (shapes.length) {
      // The segments are in no order, so their place decides which of them are dashes.
      pen.beginPath();
      for (let point = data.section; point < count; point += 2) {
        const [x, z] = [0, 2].map((axis) => points[3 * point + axis] + points[3 * point + 3 + axis]);
        if (Math.floor(Math.atan2(z - low - high, x) * 36 / Math.PI) % 2) continue;
        pen.moveTo(...rest[point]);
        pen.lineTo(...rest[point + 1]);
      }
      stroke("#0f172a", 1);
    }
    const bar = Number((width / scale / 8).toPrecision(1));
    trace([[14, height - 14], [14 + bar * scale, height - 14]]);
    stroke("#0f172a", 2);
    pen.fillStyle = "#0f172a";
    pen.font = "13px system-ui, sans-serif";
    pen.fillText(`${bar} m`, 14, height - 21);

    slider.value = frame;
    const time = data.start + (data.end - data.start) * frame / (last || 1);
    find(".clock").value = `${time.toFixed(2)} s`;
    find(".factor").value = `× ${factor}`;
  }

  function tick(stamp) {
    if (visible && before !== null && last) {
      frame = (frame + (stamp - before) / 1000 * last / (data.end - data.start)) % last;
      draw();
    }
    before = stamp;
    request = requestAnimationFrame(tick);
  }

  function play(on) {
    playing = on;
    before = null;
    button.textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(request);
    if (on) request = requestAnimationFrame(tick);
  }

  button.addEventListener("click", () => play(!playing));
  slider.addEventListener("input", () => {
    play(false);
    frame = Number(slider.value);
    draw();
  });
  magnifier.addEventListener("input", draw);
  window.addEventListener("resize", draw);
  new IntersectionObserver((entries) => { visible = entries.at(-1).isIntersecting; }).observe(canvas);
  draw();
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
});
