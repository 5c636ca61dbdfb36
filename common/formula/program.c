#include "formula/program.h"

enum { ROW_LENGTH = 64, MOST_ROWS = 96 };

/* Its result and operands are rows, or among the uniform values. In a row, a NUMBER copies one of those. */
typedef struct {
    Operation operation;
    int result, operands[3];
} Instruction;

typedef LIST(Instruction) Instructions;

struct Program {
    LIST(double) uniforms; /* the numbers, and room for the rest */
    Instructions once, by_rows;
    bool times_differ;
    int result_count, results[MOST_RESULTS];
};

typedef struct {
    const Expression *expression;
    Program *program;
    struct {
        bool varies;
        int place, last_use;
    } * terms;
    bool is_taken[MOST_ROWS], overflows;
} Planning;

static int take_row(Planning *p)
{
    int row = 0;
    while (row < MOST_ROWS && p->is_taken[row])
        row++;
    p->overflows |= row == MOST_ROWS;
    p->is_taken[row % MOST_ROWS] = true;
    return row % MOST_ROWS;
}

/* A uniform value is spread over a new one. */
static int row_of(Planning *p, int term)
{
    if (p->terms[term].varies)
        return p->terms[term].place;
    Instruction spread = {NUMBER, take_row(p), {p->terms[term].place}};
    APPEND(p->program->by_rows, spread);
    return spread.result;
}

static void plan_term(Planning *p, int place)
{
    const Term *term = &p->expression->terms.items[place];
    Instruction instruction = {(Operation)term->operation, .operands = {term->operands[0]}};
    int operands = operand_count(instruction.operation);
    bool varies = p->terms[place].varies;
    for (int k = 0; k < operands; k++)
        instruction.operands[k] = varies ? row_of(p, term->operands[k]) : p->terms[term->operands[k]].place;
    for (int k = 0; k < operands && varies; k++)
        if (!p->terms[term->operands[k]].varies || p->terms[term->operands[k]].last_use == place)
            p->is_taken[instruction.operands[k]] = false;
    instruction.result = p->terms[place].place = varies ? take_row(p) : (int)p->program->uniforms.count;
    if (!varies)
        APPEND(p->program->uniforms, term->number);
    if (instruction.operation != NUMBER)
        APPEND(*(varies ? &p->program->by_rows : &p->program->once), instruction);
}

Program *program_create(const Expression *expression, bool times_differ)
{
    int count = (int)expression->terms.count;
    Planning p = {expression, NEW(Program, 1), .terms = allocate((size_t)count, sizeof *p.terms)};
    p.program->times_differ = times_differ;
    for (int place = 0; place < count; place++) {
        const Term *term = &expression->terms.items[place];
        p.terms[place].varies = term->operation == VARIABLE && (term->operands[0] != TIME_VARIABLE || times_differ);
        for (int k = 0; k < operand_count((Operation)term->operation); k++) {
            p.terms[place].varies |= p.terms[term->operands[k]].varies;
            p.terms[term->operands[k]].last_use = place;
        }
    }
    for (int k = 0; k < expression->result_count; k++)
        p.terms[expression->results[k]].last_use = count;
    for (int place = 0; place < count; place++)
        if (p.terms[place].last_use)
            plan_term(&p, place);
    for (int k = 0; k < expression->result_count; k++)
        p.program->results[p.program->result_count++] = row_of(&p, expression->results[k]);
    release(p.terms);
    if (p.overflows)
        program_free(p.program);
    return p.overflows ? NULL : p.program;
}

void program_free(Program *program)
{
    if (program)
        RELEASE(program->uniforms.items, program->once.items, program->by_rows.items, program);
}

/* A few points, and the rows in which they are worked on. */
typedef struct {
    const Vector *x;
    const double *times, *uniforms;
    size_t count, length; /* the rows go on with copies of the first point */
    _Alignas(64) double rows[MOST_ROWS][ROW_LENGTH];
} Batch;

static void run_on_rows(Batch *b, const Instruction *in)
{
    double *result = b->rows[in->result];
    int first = in->operands[0];
    if (in->operation == NUMBER) {
        double value = b->uniforms[first];
#pragma omp simd
        for (size_t i = 0; i < b->length; i++)
            result[i] = value;
    } else if (in->operation == VARIABLE) {
        for (size_t i = 0; i < b->count; i++)
            result[i] = first == TIME_VARIABLE ? b->times[i] : b->x[i].at[first];
        for (size_t i = b->count; i < b->length; i++)
            result[i] = result[0];
    } else {
        operate(in->operation, b->rows[first], b->rows[in->operands[1]], b->rows[in->operands[2]], b->length, result);
    }
}

void program_run(const Program *program, const Vector *x, const double *times, size_t count, Vector *results)
{
    double uniforms[program->uniforms.count + 1];
    for (size_t k = 0; k < program->uniforms.count; k++)
        uniforms[k] = program->uniforms.items[k];
    FOR_EACH (in, program->once)
        operate(in->operation, in->operation == VARIABLE ? times : &uniforms[in->operands[0]],
                &uniforms[in->operands[1]], &uniforms[in->operands[2]], 1, &uniforms[in->result]);
    Batch b;
    b.uniforms = uniforms;
    for (size_t first = 0; first < count; first += ROW_LENGTH) {
        b.x = x + first;
        b.times = times + (program->times_differ ? first : 0);
        b.count = count - first < ROW_LENGTH ? count - first : ROW_LENGTH;
        b.length = (b.count + ROW_STEP - 1) / ROW_STEP * ROW_STEP;
        FOR_EACH (in, program->by_rows)
            run_on_rows(&b, in);
        const double *rows[] = {b.rows[program->results[0]], b.rows[program->results[1]], b.rows[program->results[2]]};
        int given = program->result_count;
        for (size_t i = 0; i < b.count; i++)
            results[first + i] = vector(rows[0][i], given > 1 ? rows[1][i] : 0, given > 2 ? rows[2][i] : 0);
    }
}
