using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Reads the file of candidates that a problem file names.</summary>
internal static class CandidatesReader
{
    /// <summary>Null if it names none.</summary>
    public static Table? Read(ProblemFile file, Action<string> remark)
    {
        if (file.Candidates is not var (path, sheet))
        {
            return null;
        }

        var (recipes, remarks) = RecipesReader.Read(path, file, sheet, SheetKind.Candidates);
        remarks.ForEach(remark);
        return Table.Of(recipes.Select(recipe => recipe.X)) with
        {
            RowNumbers = recipes.ConvertAll(recipe => recipe.Row),
        };
    }
}
