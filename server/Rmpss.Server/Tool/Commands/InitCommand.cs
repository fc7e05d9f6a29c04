using System.CommandLine;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss init</c>.</summary>
internal static class InitCommand
{
    private const string Template = "problem.toml";

    public static Command Create()
    {
        var problem = new Argument<string>("problem")
        {
            Description = "The file to write.",
            DefaultValueFactory = _ => Template,
            Validators = { Flags.RefuseFlag },
        };
        var command = new Command("init", "Write a problem file to start from.") { problem };
        command.SetAction(given =>
        {
            var path = given.GetRequiredValue(problem);
            if (path == "" || Path.Exists(path))
            {
                throw new UsageException(
                    $"{Printable.Quote(path)} is there already, and was left alone. Name another file."
                );
            }

            using var template = typeof(InitCommand).Assembly.GetManifestResourceStream(Template)!;
            using var file = File.Open(path, FileMode.CreateNew);
            template.CopyTo(file);
            given.InvocationConfiguration.Error.WriteLine(
                Printable.Of($"Wrote {path}. Change it to your problem, and then run: rmpss check {path}")
            );
        });
        return command;
    }
}
