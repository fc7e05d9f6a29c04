namespace Rmpss.Searches.Modelled;

/// <summary>
/// When exact evaluations follow a model, and when the search by differences takes over. That learns less from each
/// value, but it reaches the last digits and costs next to nothing. All counts are tuned on where their scores cross.
/// </summary>
internal sealed class HandOver(SearchContext context)
{
    /// <summary>Beyond these, a model is too slow to be worth its gain.</summary>
    private const int MostWeights = 200,
        MostEvaluations = 600;

    /// <summary>A budget is scarce up to so many evaluations, or so many per direction.</summary>
    private const int Scarce = 250,
        ScarcePerDirection = 12;

    /// <summary>Within bounds on outputs, differences gain sooner: from a budget of this many per direction.</summary>
    private const int ScarceWithinBounds = 8;

    /// <summary>After this many evaluations per direction, a model has found what it will.</summary>
    private const int AmplePerDirection = 20;

    /// <summary>With a budget of up to this many per direction, a model spends the first on finding a good start.</summary>
    private const int ModeratePerDirection = 30;

    /// <summary>The search by differences surveys for about this many evaluations before it gains anything.</summary>
    private const int Survey = 50;

    /// <summary>Batches are precious whatever the budget: this many follow the model.</summary>
    private const int FewBatches = 8;

    /// <summary>Differences are of no use when detail that the model cannot follow has more of the variance than this.</summary>
    private const double Rough = 1e-4;

    private readonly int directions = context.Domain.Region.Freedom + 1,
        batch = context.Problem.BatchSize ?? 1;

    /// <param name="grain">The share of the variance that the model cannot follow, once there is one.</param>
    public bool IsModelsTurn(double? grain = null) => IsModelsTurn(context.Oracle.Spent, grain);

    /// <summary>The most rows, up to a limit, that the table can have while a model follows it.</summary>
    public int MostRows(int limit) =>
        Enumerable.Range(0, limit).TakeWhile(spent => IsModelsTurn(spent, grain: 1)).Count() is > 0 and var turns
            ? Math.Min(limit, context.Table.Earlier.Count + turns + batch)
            : 0;

    private bool IsModelsTurn(long spent, double? grain)
    {
        var total = context.Budget.Total ?? long.MaxValue;
        if (context.Domain.Width > MostWeights)
        {
            return false;
        }

        if (total <= FewBatches * batch)
        {
            return true;
        }

        if (context.Demands is { HasBounds: true } && batch == 1 && !context.Domain.IsDiscrete)
        {
            return total < Math.Min(ScarceWithinBounds * directions, Scarce);
        }

        // Holdings and lots leave a bound nothing to slide along, and a model is far better at finding the corner.
        if (
            context.Demands is { HasBounds: true }
            && context.Domain.IsDiscrete
            && spent < Math.Min(AmplePerDirection * directions, Scarce)
        )
        {
            return true;
        }

        if (total <= Math.Max(Scarce, Math.Min(ScarcePerDirection * directions, MostEvaluations)))
        {
            return spent < AmplePerDirection * directions || grain > Rough || total - spent < Survey;
        }

        return batch > 1
            ? spent < Math.Min(Math.Max(AmplePerDirection * directions, FewBatches * batch), MostEvaluations)
            : spent < directions
                && (total <= ModeratePerDirection * directions || context.Table.Earlier.Count > directions);
    }
}
