// Compiles HLSL as wgpu's Direct3D 12 back end does in a release build.
//
//   compile.exe fxc|dxc FILE...
//
// Each file's entry point is `main`. A file that is named *.fragment.hlsl is a fragment shader, and any other a compute shader.

#include <windows.h>

#include <d3dcompiler.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>

// MinGW has no header for DXC. These are the first methods of its interfaces, in the order of their tables.
struct DxcBuffer {
    const void *text;
    SIZE_T size;
    UINT encoding;
};

struct DxcResult : IUnknown {
    virtual HRESULT STDMETHODCALLTYPE GetStatus(HRESULT *status) = 0;
    virtual HRESULT STDMETHODCALLTYPE GetResult(ID3DBlob **code) = 0;
    virtual HRESULT STDMETHODCALLTYPE GetErrorBuffer(ID3DBlob **errors) = 0;
};

struct DxcCompiler : IUnknown {
    virtual HRESULT STDMETHODCALLTYPE Compile(const DxcBuffer *source, LPCWSTR *arguments, UINT32 count,
                                              IUnknown *includes, REFIID wanted, void **result) = 0;
};

const GUID DXC_COMPILER_CLASS = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
const GUID DXC_COMPILER = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
const GUID DXC_RESULT = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};

template <typename Function> Function load(const char *library, const char *name) {
    FARPROC found = GetProcAddress(LoadLibraryA(library), name);
    if (found == nullptr) {
        std::fprintf(stderr, "%s has no %s, or cannot be loaded\n", library, name);
        ExitProcess(2);
    }
    return reinterpret_cast<Function>(reinterpret_cast<void *>(found));
}

HRESULT with_fxc(const std::string &text, bool is_fragment, ID3DBlob **errors) {
    auto compile = load<pD3DCompile>("d3dcompiler_47.dll", "D3DCompile");
    ID3DBlob *code = nullptr;
    return compile(text.data(), text.size(), nullptr, nullptr, nullptr, "main", is_fragment ? "ps_5_1" : "cs_5_1",
                   D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, errors);
}

HRESULT with_dxc(const std::string &text, bool is_fragment, ID3DBlob **errors) {
    auto create = load<HRESULT(WINAPI *)(REFCLSID, REFIID, void **)>("dxcompiler.dll", "DxcCreateInstance");
    LPCWSTR arguments[] = {L"-E", L"main", L"-T", is_fragment ? L"ps_6_0" : L"cs_6_0", L"-HV", L"2018",
                           L"-no-warnings", L"-Ges"};
    DxcBuffer source = {text.data(), text.size(), CP_UTF8};
    DxcCompiler *compiler = nullptr;
    DxcResult *result = nullptr;
    HRESULT status = create(DXC_COMPILER_CLASS, DXC_COMPILER, reinterpret_cast<void **>(&compiler));
    if (SUCCEEDED(status)) {
        status = compiler->Compile(&source, arguments, std::size(arguments), nullptr, DXC_RESULT,
                                   reinterpret_cast<void **>(&result));
    }
    if (SUCCEEDED(status)) {
        result->GetStatus(&status);
        result->GetErrorBuffer(errors);
    }
    return status;
}

int main(int count, char **words) {
    const std::string compiler = words[1];
    bool has_failed = false;
    for (int at = 2; at < count; at++) {
        const std::string path = words[at];
        std::ifstream file(path, std::ios::binary);
        const std::string text(std::istreambuf_iterator<char>(file), {});
        const bool is_fragment = path.find(".fragment.") != std::string::npos;
        ID3DBlob *errors = nullptr;
        const auto start = std::chrono::steady_clock::now();
        const HRESULT status = (compiler == "fxc" ? with_fxc : with_dxc)(text, is_fragment, &errors);
        const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
        std::printf("%s %s %s in %.1f s\n", words[1], FAILED(status) ? "REFUSED" : "compiled", words[at], time.count());
        if (FAILED(status) && errors != nullptr) {
            std::fwrite(errors->GetBufferPointer(), 1, errors->GetBufferSize(), stdout);
        }
        std::fflush(stdout);
        has_failed |= FAILED(status);
    }
    return has_failed;
}
