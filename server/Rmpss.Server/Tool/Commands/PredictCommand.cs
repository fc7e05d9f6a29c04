using System.CommandLine;
using Rmpss.Searching;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;
using Rmpss.Trials;

namespace Rmpss.Server.Tool.Commands;

/// <summary><c>rmpss predict</c>.</summary>
internal sealed class PredictCommand
{
    private readonly Argument<string> problem = Flags.Problem(),
        results = Flags.Results(),
        recipes =
            new("recipes")
            {
                Description = "The recipes to predict: CSV or .xlsx, with a column for each weight.",
                Validators = { Flags.RefuseFlag },
            };
    private readonly Option<string> sheet = Flags.Sheet(),
        recipesSheet = Flags.Sheet(SheetKind.Recipes);

    public static Command Create() => new PredictCommand().Build();

    private Command Build()
    {
        results.Arity = ArgumentArity.ExactlyOne;
        var command = new Command("predict", "Print what the results so far lead one to expect of some recipes.")
        {
            problem,
            results,
            recipes,
            sheet,
            recipesSheet,
        };
        command.SetAction(Run);
        return command;
    }

    private async Task Run(ParseResult given, CancellationToken cancellationToken)
    {
        var errors = given.InvocationConfiguration.Error;
        var file = ProblemReader.Read(given.GetRequiredValue(problem), hasResults: true);
        var table = ResultsReader.ReadIfThere(given.GetRequiredValue(results), file, given.GetValue(sheet));
        table.Remarks.ForEach(errors.WriteLine);
        var (asked, remarks) = RecipesReader.Read(given.GetRequiredValue(recipes), file, given.GetValue(recipesSheet));
        remarks.ForEach(errors.WriteLine);
        var campaign = file.Campaign with { Earlier = table.Earlier, Count = 0 };
        List<string> lines = [PredictionCsv.Header(file)];
        List<string> warnings = [.. Strays(campaign, asked)];
        foreach (var probes in asked.Select(recipe => recipe.X).Chunk(file.MostProbes))
        {
            var plan = Planner.Suggest(campaign with { Probes = Table.Of(probes) }, cancellationToken);
            if (plan.Probed.All(at => double.IsNaN(at.Value)))
            {
                throw new UsageException($"There are too few results to predict from: {table.Tally}.");
            }

            lines.AddRange(PredictionCsv.Lines(file, probes, plan));
            warnings.AddRange(plan.Warnings);
        }

        warnings.AddRange(ModelText.Of(file.Problem.Context));
        warnings.Select(Printable.Of).Except(table.Remarks).ToList().ForEach(errors.WriteLine);
        await given.InvocationConfiguration.Output.WriteAsync(string.Concat(lines));
    }

    /// <summary>The model answers for any point, even for one that was typed in other units.</summary>
    private static IEnumerable<string> Strays(Campaign campaign, List<(int Row, double[] X)> asked)
    {
        var stated = OutputBounds.WithFormulas(campaign.Problem, campaign.Formulas);
        var domain = new RunContext(stated, campaign.Goal).Domain;
        var outside = asked.FindAll(recipe => (domain.Admit(recipe.X) ?? domain.Admit(domain.Mend(recipe.X))) is null);
        if (outside is not [])
        {
            yield return $"Recipes outside the space: {Wording.Rows(outside.ConvertAll(recipe => recipe.Row))}. They are predicted all the same. If that is a surprise, check their total, bounds and steps.";
        }
    }
}
