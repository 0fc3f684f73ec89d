// Compiles every shader in `job` and runs its kernels. The test reads the console.

/** @typedef {{ name: string, stages: string[], params: Record<string, number>, count: number, a: number[], b: number[], words: number }} Run */

/**
 * @param {GPUDevice} device
 * @param {string} code
 */
async function compile(device, code) {
  const module = device.createShaderModule({ code });
  const problems = (await module.getCompilationInfo()).messages.filter((message) => message.type === "error");
  if (problems.length > 0) {
    throw new Error(`${code.split("\n")[0]}: ${problems[0].message} in: ${code.split("\n")[problems[0].lineNum - 1]}`);
  }
  return module;
}

/**
 * @param {GPUDevice} device
 * @param {Run} run
 */
async function execute(device, run) {
  /** @type {(words: ArrayLike<number>, usage: number) => GPUBuffer} */
  const filled = (words, usage) => {
    const buffer = device.createBuffer({ size: 4 * words.length, usage: usage | GPUBufferUsage.COPY_DST });
    device.queue.writeBuffer(buffer, 0, new Uint32Array(words));
    return buffer;
  };
  const results = new Uint32Array(run.count * run.words);
  const contents = { input_a: run.a, input_b: run.b, results, undecided: new Uint32Array(run.count), counters: new Uint32Array(16) };
  const buffers = Object.fromEntries(
    Object.entries(contents).map(([name, words]) => [name, filled(words, GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC)]),
  );
  const encoder = device.createCommandEncoder();
  for (const code of run.stages) {
    /** @type {[GPUBufferBindingType, GPUBuffer][]} */
    const bindings = [];
    for (const [, space, name, type] of code.matchAll(/@binding\(\d+\) var<([\w, ]+)> (\w+): (\w+)/g)) {
      if (space === "uniform") {
        // A parameter is named after its block and its field, and the field alone picks its value.
        const fields = [...code.split(`struct ${type} {`)[1].split("}")[0].matchAll(/^ +\w+_([a-z]+):/gm)];
        const values = Array.from({ length: 64 }, (_, at) => run.params[fields[at]?.[1]] ?? 0);
        bindings.push(["uniform", filled(values, GPUBufferUsage.UNIFORM)]);
      } else {
        bindings.push([space.endsWith("write") ? "storage" : "read-only-storage", buffers[name.replace(/_by_\d/, "")]]);
      }
    }
    const layout = device.createBindGroupLayout({
      entries: bindings.map(([type], binding) => ({ binding, visibility: GPUShaderStage.COMPUTE, buffer: { type } })),
    });
    const compute = { module: await compile(device, code) };
    const pass = encoder.beginComputePass();
    pass.setPipeline(await device.createComputePipelineAsync({ layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }), compute }));
    pass.setBindGroup(0, device.createBindGroup({ layout, entries: bindings.map(([, buffer], binding) => ({ binding, resource: { buffer } })) }));
    pass.dispatchWorkgroups(Math.ceil(run.count / 64));
    pass.end();
  }
  const copy = filled(results, GPUBufferUsage.MAP_READ);
  encoder.copyBufferToBuffer(buffers.results, 0, copy, 0, copy.size);
  device.queue.submit([encoder.finish()]);
  await copy.mapAsync(GPUMapMode.READ);
  return new Uint32Array(copy.getMappedRange());
}

/** @param {{ shaders: string[], runs: Run[] }} job */
export async function main(job) {
  try {
    const device = await (await navigator.gpu.requestAdapter())?.requestDevice();
    if (!device) {
      throw new Error("the browser has no WebGPU adapter");
    }
    device.pushErrorScope("validation");
    for (const code of job.shaders) {
      await compile(device, code);
    }
    for (const run of job.runs) {
      console.log(`skewline ${run.name} ${(await execute(device, run)).join(" ")} end`);
    }
    console.log(`skewline verdict ${(await device.popErrorScope())?.message ?? `compiled ${job.shaders.length}`} end`);
  } catch (error) {
    console.log(`skewline verdict ${String(error).replaceAll("\n", " ")} end`);
  }
}
