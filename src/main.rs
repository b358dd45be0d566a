fn main() -> std::process::ExitCode {
    prilog::main()
}
