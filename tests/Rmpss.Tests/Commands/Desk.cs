using System.Text;
using Rmpss.Server;

namespace Rmpss.Tests.Commands;

/// <summary>A folder for one test's files, and the commands in this process.</summary>
public abstract class Desk : IDisposable
{
    protected const string Soap = """
        goal = "maximize"
        objective = "yield"

        [space.recipe]
        kind = "simplex"
        weights = ["water", "oil", "soap"]
        total = 100
        step = 0.5
        upper = { soap = 20 }

        """;

    protected const string Clean = """
        water,oil,soap,yield
        50,30.5,19.5,61.25
        80,20,0,40.5
        10,85,5,22
        33.5,56.5,10,55.125
        70,15,15,failed
        62,26,12,70.75
        45,45,10,

        """;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("rmpss-desk-");

    protected IEnumerable<string> FileNames => folder.EnumerateFiles().Select(file => file.Name).Order();

    public void Dispose()
    {
        folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static async Task<Outcome> Rmpss(params string[] arguments)
    {
        using StringWriter output = new(),
            errors = new();
        var code = await CommandLine.Run(arguments, output, errors);
        return new(code, output.ToString(), errors.ToString());
    }

    protected string PathOf(string name) => Path.Combine(folder.FullName, name);

    protected string Save(string name, string text) => Save(name, Encoding.UTF8.GetBytes(text));

    protected string Save(string name, byte[] bytes)
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    protected Task<Outcome> Suggest(string results, string problem = Soap, params string[] flags) =>
        Suggest(Encoding.UTF8.GetBytes(results), problem, flags);

    protected Task<Outcome> Suggest(byte[] results, string problem = Soap, params string[] flags) =>
        Rmpss(["suggest", Save("problem.toml", problem), Save("results.csv", results), "--count", "2", .. flags]);

    protected sealed record Outcome(int Code, string Output, string Errors)
    {
        /// <summary>The output, of a command that must have succeeded.</summary>
        public string Printed
        {
            get
            {
                Assert.True(Code == 0, Errors);
                return Output;
            }
        }

        public void AssertRefused(string words)
        {
            Assert.Contains(words, Errors, StringComparison.Ordinal);
            Assert.Equal(1, Code);
        }
    }
}
