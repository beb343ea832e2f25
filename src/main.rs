fn main() -> std::process::ExitCode {
    tailrace::command_line()
}
