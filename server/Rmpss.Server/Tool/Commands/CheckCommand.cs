using System.CommandLine;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss check</c>.</summary>
internal static class CheckCommand
{
    public static Command Create()
    {
        var (problem, results, sheet) = (Flags.Problem(), Flags.Results(), Flags.Sheet());
        problem.DefaultValueFactory = _ => "problem.toml";
        var command = new Command("check", "Say what a problem file means, or what is wrong with it.")
        {
            problem,
            results,
            sheet,
        };
        command.SetAction(given =>
        {
            var file = ProblemReader.Read(given.GetRequiredValue(problem), given.GetValue(results) is not null);
            Print(Description.Of(file).Select(Printable.Of));
            if ((given.GetValue(results) ?? file.Earlier) is { } path)
            {
                Print(["", .. ResultsReader.ReadIfThere(path, file, given.GetValue(sheet)).Remarks]);
            }

            CandidatesReader.Read(file, remark => Print([remark]));

            void Print(IEnumerable<string> lines) =>
                given.InvocationConfiguration.Output.WriteLine(string.Join('\n', lines));
        });
        return command;
    }
}
