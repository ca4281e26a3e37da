"use strict";
// Draws each buoy in its wave. The numbers come from animation.py.
document.querySelectorAll(".animation").forEach((figure) => {
  const find = (selector) => figure.querySelector(selector);
  const data = JSON.parse(find("script").textContent);
  const unpack = (packed) => Float64Array.from(packed.counts, (count) => count * packed.step);
  const [points, wave] = [data.points, data.wave].map(unpack);
  const pose = data.pose.map((packed) => packed && unpack(packed)); // surge to yaw; null if still
  const shapes = data.shapes.map(unpack), weights = data.weights.map(unpack);
  const canvas = find("canvas"), pen = canvas.getContext("2d");
  const button = find("button"), slider = find(".time"), magnifier = find(".magnifier");
  const amplifier = find(".amplifier"), tilter = find(".tilt");
  const count = points.length / 3, last = data.frames - 1, places = wave.length / data.frames;
  const [low, high, halfWidth, halfBreadth, extent] = data.view;
  const mean = (face, value) => face.reduce((sum, point) => sum + value(point), 0) / face.length;

  function colour(corners) {
    const levels = corners.map((point) => data.stress ? data.stress.levels[point] : -1);
    const known = Math.min(...levels) >= 0;
    const hex = known ? data.stress.colours[Math.round(mean(levels, Number))] : "#cbd5e1";
    return [1, 3, 5].map((at) => parseInt(hex.substr(at, 2), 16));
  }
  const paint = (own, light, wetness = 0) => `rgb(${own.map((value, channel) =>
    Math.round((1 - wetness) * light * value + wetness * [14, 165, 233][channel]))})`;
  const colours = data.faces.map(colour);

  // A finite rotation about one axis, in place
  function turner(axis, angle) {
    const a = (axis + 1) % 3, b = (axis + 2) % 3, cosine = Math.cos(angle), sine = Math.sin(angle);
    return (v) => {
      const first = v[a];
      v[a] = cosine * first - sine * v[b];
      v[b] = sine * first + cosine * v[b];
      return v;
    };
  }
  // The scene is turned so that the waves run along its x. The eye is at its negative y.
  const toScene = turner(2, -data.heading);

  // Every point of the hull in the scene: flexed, turned by Rz Ry Rx about its centre, and shifted
  function placed(freedoms, amounts, from = 0) {
    const turns = [0, 1, 2].map((axis) => turner(axis, freedoms[3 + axis])), found = [];
    for (let point = from; point < count; point++) {
      const arm = data.centre.map((centre, axis) => amounts.reduce(
        (sum, amount, index) => sum + amount * shapes[index][3 * point + axis],
        points[3 * point + axis] - centre));
      turns.forEach((turn) => turn(arm));
      found[point] = toScene(arm.map((value, axis) => value + data.centre[axis] + freedoms[axis]));
    }
    return found;
  }

  // The part of a polygon in which `depth` is positive
  function clipped(corners, depth) {
    const depths = corners.map(depth);
    return corners.flatMap((corner, index) => {
      const next = (index + 1) % corners.length, here = depths[index], there = depths[next];
      const kept = here > 0 ? [corner] : [];
      if ((here > 0) === (there > 0)) return kept;
      const share = here / (here - there);
      return [...kept, corner.map((value, axis) => value + share * (corners[next][axis] - value))];
    });
  }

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
    const tilt = tilter.value * Math.PI / 180, sine = Math.sin(tilt), cosine = Math.cos(tilt);
    const tall = Math.hypot((high - low) * cosine, 2.2 * halfBreadth * sine);
    const fit = Math.min(height / tall, width / (1.45 * halfWidth));
    const scale = Math.max(width / (2 * extent), fit);
    const project = ([x, y, z]) =>
      [width / 2 + scale * x, height / 2 - scale * (y * sine + (z - (low + high) / 2) * cosine)];
    const distance = ([, y, z]) => y * cosine - z * sine;
    const first = Math.floor(frame), second = Math.min(first + 1, last), share = frame - first;
    const now = (values, stride = 1, offset = 0) =>
      (1 - share) * values[first * stride + offset] + share * values[second * stride + offset];
    const [factor, amplification] = [magnifier, amplifier].map((input) =>
      Number((10 ** input.value).toPrecision(2)));
    const freedoms = pose.map((values) => values ? amplification * now(values) : 0);
    const flexing = data.whole ? amplification : factor;
    const moved = placed(freedoms, weights.map((values) => flexing * now(values)));
    const levels = Array.from({ length: places }, (_, at) => amplification * now(wave, places, at));
    const depth = ([x, , z]) => {
      const at = Math.min(Math.max((x / extent + 1) / 2, 0), 1 - 1e-9) * (places - 1);
      const below = Math.floor(at);
      return levels[below] + (at - below) * (levels[below + 1] - levels[below]) - z;
    };
    const trace = (corners) => {
      pen.beginPath();
      corners.forEach(([x, y]) => pen.lineTo(x, y));
    };
    const stroke = (style, thickness) => {
      pen.strokeStyle = style;
      pen.lineWidth = thickness;
      pen.stroke();
    };
    const fill = (corners, style) => {
      trace(corners);
      pen.closePath();
      pen.fillStyle = style;
      pen.fill();
      stroke(style, 0.8); // closes the seams between panels
    };
    const crest = (y) => levels.map((level, at) =>
      project([extent * (2 * at / (places - 1) - 1), y, level]));
    const near = crest(-halfBreadth), far = crest(halfBreadth);

    pen.fillStyle = "#f8fafc";
    pen.fillRect(0, 0, width, height);
    fill([...near, [near.at(-1)[0], height], [near[0][0], height]], "#b8e2f9");
    if (data.bed !== null) {
      const [, level] = project([0, halfBreadth, data.bed]);
      if (level < height) fill([[0, level], [width, level], [width, height], [0, height]], "#e7dcc0");
    }
    for (let at = 0; tilt && at < places - 1; at++) {
      const slope = (levels[at + 1] - levels[at]) * places / (2 * extent);
      const light = 0.96 + 0.04 * Math.tanh(8 * slope);
      fill([near[at], near[at + 1], far[at + 1], far[at]], paint([214, 238, 252], light));
    }
    trace(tilt ? far : [-extent, extent].map((x) => project([x, 0, 0])));
    stroke("#94a3b8", 0.5);

    // Panels are painted from far to near.
    const panels = data.faces.flatMap((face, index) => {
      const corners = face.map((point) => moved[point]);
      const [u, v] = [0, 1].map((at) => corners[at + 2].map((x, axis) => x - corners[at][axis]));
      const normal = [1, 2, 0].map((a) => u[a] * v[(a + 1) % 3] - u[(a + 1) % 3] * v[a]);
      const size = Math.hypot(...normal);
      if (!size || (distance(normal) > 0.05 * size && data.faces.length > 1)) return [];
      const light = 0.78 + 0.22 * (-0.35 * normal[0] - 0.8 * normal[1] + 0.48 * normal[2]) / size;
      return [{ corners, light, own: colours[index], distance: mean(corners, distance) }];
    }).sort((a, b) => b.distance - a.distance);
    for (const { corners, light, own } of panels) {
      const dry = clipped(corners, (corner) => -depth(corner)), wet = clipped(corners, depth);
      if (dry.length) fill(dry.map(project), paint(own, light));
      if (wet.length) fill(wet.map(project), paint(own, light, tilt ? 0.35 : 0.11));
    }
    trace(near);
    stroke("#0284c7", 1.5);
    if (!tilt) {
      for (const outline of [true, false]) {
        for (let point = data.section; point < count; point += 2) {
          trace([moved[point], moved[point + 1]].map(project));
          stroke(outline ? "#1e293b" : paint(colour([point, point + 1]), 1), outline ? 5 : 3);
        }
      }
    }
    if (!tilt && shapes.length) {
      const [rest, afloat] = [freedoms, Array(6).fill(0)].map((at) => placed(at, [], data.section));
      // The segments are in no order, so their place decides which of them are dashes.
      pen.beginPath();
      for (let point = data.section; point < count; point += 2) {
        const [x, z] = [0, 2].map((axis) => afloat[point][axis] + afloat[point + 1][axis]);
        if (Math.floor(Math.atan2(z - low - high, x) * 36 / Math.PI) % 2) continue;
        pen.moveTo(...project(rest[point]));
        pen.lineTo(...project(rest[point + 1]));
      }
      stroke("#0f172a", 1);
    }
    const bar = Number((width / scale / 8).toPrecision(1));
    trace([[14, height - 14], [14 + bar * scale, height - 14]]);
    stroke("#0f172a", 2);
    pen.fillStyle = "#0f172a";
    pen.font = "13px system-ui, sans-serif";
    pen.fillText(bar < 0.1 ? `${Number((1000 * bar).toPrecision(1))} mm` : `${bar} m`, 14, height - 21);
    // The body's own axes, which show the heading, and any turn of a hull that is round
    ["x", "y", "z"].forEach((name, axis) => {
      const arm = [0, 1, 2].map((other) => Number(other === axis));
      [0, 1, 2].forEach((about) => turner(about, freedoms[3 + about])(arm));
      const [x, y, z] = toScene(arm), up = y * sine + z * cosine;
      if (Math.hypot(x, up) < 0.15) return;
      trace([[54, 54], [54 + 32 * x, 54 - 32 * up]]);
      stroke("#475569", 1.2);
      const aside = name === "y" && Math.abs(x) < 0.2 ? -10 : 0; // clear of the z axis
      pen.fillText(name, 51 + 42 * x + aside, 58 - 42 * up);
    });

    slider.value = frame;
    const time = data.start + (data.end - data.start) * frame / (last || 1);
    find(".clock").value = `${time.toFixed(2)} s`;
    find(".factor").value = `× ${factor}`;
    find(".amplification").value = `× ${amplification}`;
    find(".angle").value = `${tilter.value}°`;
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
  [magnifier, amplifier, tilter].forEach((input) => input.addEventListener("input", draw));
  window.addEventListener("resize", draw);
  new IntersectionObserver((entries) => { visible = entries.at(-1).isIntersecting; }).observe(canvas);
  draw();
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
});
